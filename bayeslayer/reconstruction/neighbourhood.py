"""How a pair sits in a layer, leaving out its own link if it has one.

Each column is about what the pair's link adds to one statistic of the layer. Since the pair's own
link is left out, a link and a pair that might become one are described alike.
"""

from functools import cached_property
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from bayeslayer.linalg.patterns import with_values
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.walks import walk
from bayeslayer.utils.arrays import (
    Ends,
    Floats,
    Matrix,
    Pairs,
    PerNode,
    PerPair,
    symmetrised,
    values_at,
)

Described: TypeAlias = Annotated[Floats, "pairs columns"]

# A shared neighbour of degree d gains 2/(d·(d − 1)) in clustering, which is about this over d².
_THIRD = 2.5


class _Shared(NamedTuple):
    """Sums over the shared neighbours of pairs, whose degrees are d."""

    neighbours: PerPair  # Σ 1
    inverses: PerPair  # Σ 1/d
    inverse_squares: PerPair  # Σ 1/d²


class Neighbourhoods:
    """One state of a layer, whose links are each given once.

    The columns are a pair's shared neighbours, the gain in the nodes' clustering, its ends' degrees
    (with direction: the reverse link, and the degrees out and in), and its ends with no other link.
    ``with_reach`` adds a costly one, the gain in pairs within two steps.
    """

    def __init__(self, links: Pairs, n_nodes: int, directed: bool, with_reach: bool) -> None:
        self._links, self._directed, self._with_reach = links, directed, with_reach
        ends = tuple(end.astype(np.int32) for end in links)
        self._matrix = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(n_nodes,) * 2)
        self._graph = symmetrised(self._matrix)
        self._degree = np.diff(self._graph.indptr).astype(float)
        self._of_links = self._shared(*links)
        twice = values_at(self._matrix, *links[::-1]) if directed else 0  # a mutual pair's links
        closed = np.tile(self._of_links.neighbours / (1 + twice), 2)
        self._triangles: PerNode = np.bincount(np.concatenate(links), closed, n_nodes) / 2

    def of_links(self) -> Described:
        return self._columns(*self._links, self._of_links, present=1)

    def of_open(self, i: Ends, j: Ends) -> tuple[Described, PerPair]:
        """Describe pairs that are no links. Say too how often ``two_steps`` finds each."""
        shared, inverse = self._shared(i, j), 1 / np.maximum(self._degree, 1)
        first_step = (inverse[i] + (not self._directed) * inverse[j]) / np.count_nonzero(
            self._degree
        )
        return self._columns(i, j, shared, present=0), first_step * shared.inverses

    def two_steps(self, walks: int, rng: np.random.Generator) -> Pairs:
        """Return the two ends of random walks of two steps, from any node with a link."""
        start = node = rng.choice(np.flatnonzero(self._degree), walks)
        for _ in range(2):
            ahead = (rng.random(walks) * self._degree[node]).astype(int)
            node = self._graph.indices[self._graph.indptr[node] + ahead]
        return start, node.astype(np.int64)

    def _columns(self, i: Ends, j: Ends, shared: _Shared, present: int) -> Described:
        back = values_at(self._matrix, j, i) if self._directed else np.zeros(len(i))
        degree, own = self._degree, np.maximum(back, present)  # whether the ends are neighbours
        clustering = _THIRD * shared.inverse_squares
        for end in (i, j):
            others, closed = degree[end] - own, self._triangles[end] - own * shared.neighbours
            clustering += _clustering(closed + shared.neighbours, others + 1)
            clustering -= _clustering(closed, others)
        columns = [shared.neighbours, clustering]
        if self._directed:
            out_of, into = self._matrix.sum(axis=1), self._matrix.sum(axis=0)
            columns += [
                back,
                out_of[i] - present,
                into[j] - present,
                into[i] + out_of[j] - 2 * back,
            ]
        else:
            columns.append(degree[i] + degree[j] - 2 * own)
        columns.append((degree[i] == own) * 1.0 + (degree[j] == own))
        if self._with_reach:
            columns.append((shared.neighbours == 0) + self._reach_gain(i, j, own))
        return np.array(columns).T

    def _shared(self, i: Ends, j: Ends) -> _Shared:
        """One walk gives all three sums, if each neighbour weighs 1 + ε/d with ε·Σ 1/d below 1."""
        flip = self._degree[i] < self._degree[j]  # a walk reads the neighbours of its second end
        rows, small = self._weighted
        found = walk(rows, self._graph, np.where(flip, j, i), np.where(flip, i, j))
        total, squares = found.total, found.squares
        count = np.floor(total)
        return _Shared(count, (total - count) / small, (squares - 2 * total + count) / small**2)

    @cached_property
    def _weighted(self) -> tuple[Rows, float]:
        graph, small = self._graph, 1 / (self._degree.max() + 1)
        return Rows(with_values(graph, 1 + small / self._degree[graph.indices])), small

    def _reach_gain(self, i: Ends, j: Ends, own: PerPair) -> PerPair:
        """Count the neighbours of each end that the other reaches in two steps only by the pair."""
        gain = self._degree[i] + self._degree[j]
        for present in np.unique(own):
            rows, reached = np.flatnonzero(own == present), self._ways.data > present
            otherwise = Rows(with_values(self._ways, reached * 1.0))
            ends = np.concatenate([i[rows], j[rows]]), np.concatenate([j[rows], i[rows]])
            gain[rows] -= walk(otherwise, self._graph, *ends).total.reshape(2, -1).sum(axis=0)
        return gain

    @cached_property
    def _ways(self) -> Matrix:
        """Count the ways of one or two steps between two nodes. A node has several to itself."""
        itself = sparse.eye_array(len(self._degree), format="csr")
        return (self._graph @ (self._graph + itself) + 2 * itself).sorted_indices()


def _clustering(triangles: PerPair, degree: PerPair) -> PerPair:
    return 2 * triangles / np.maximum(degree * (degree - 1), 1)
