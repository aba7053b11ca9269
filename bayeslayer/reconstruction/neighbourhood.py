"""How a pair sits in a layer, leaving out its own link if it has one.

Each column is about what the pair's link adds to one statistic of the layer. Since the pair's own
link is left out, a link and a pair that might become one are described alike.
"""

from functools import cached_property
from typing import Annotated, TypeAlias

import numpy as np
from scipy import sparse

from bayeslayer.linalg.patterns import entries, with_values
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


class Neighbourhoods:
    """One state of a layer. ``with_reach`` adds a costly column: the pairs within two steps."""

    def __init__(self, links: Matrix, directed: bool, with_reach: bool) -> None:
        self.links, self.directed, self.with_reach = links, directed, with_reach
        self.graph = symmetrised(links) if directed else links
        self.degree: PerNode = np.diff(self.graph.indptr).astype(float)

    def describe(self, i: Ends, j: Ends) -> tuple[Described, PerPair]:
        """Return the pairs' columns, and how often a walk of ``two_steps`` finds each pair.

        The columns are the shared neighbours, the gain in the nodes' clustering, the ends' degrees
        (with direction: the reverse link, and the degrees out and in), the ends with no other
        link, and perhaps the gain in pairs within two steps.
        """
        graph, degree = self.graph, self.degree
        own = values_at(graph, i, j)
        a, b = self._busier_first(i, j)
        shared = walk(Rows(graph), graph, a, b).total
        rare = walk(Rows(with_values(graph, 1 / degree[graph.indices])), graph, a, b)

        def clustering_gain(end: Ends) -> PerPair:
            others, closed = degree[end] - own, self._triangles[end] - own * shared
            return _clustering(closed + shared, others + 1) - _clustering(closed, others)

        columns = [shared, clustering_gain(i) + clustering_gain(j) + _THIRD * rare.squares]
        if self.directed:
            present = values_at(self.links, i, j)
            out_of, into = self.links.sum(axis=1), self.links.sum(axis=0)
            back = values_at(self.links, j, i)
            columns += [
                back,
                out_of[i] - present,
                into[j] - present,
                into[i] + out_of[j] - 2 * back,
            ]
        else:
            columns.append(degree[i] + degree[j] - 2 * own)
        columns.append((degree[i] == own) * 1.0 + (degree[j] == own))
        if self.with_reach:
            columns.append(self._reach_gain(i, j, own, shared))
        starts = 1 / np.maximum(degree[i], 1) + (not self.directed) / np.maximum(degree[j], 1)
        return np.column_stack(columns), starts * rare.total / np.count_nonzero(degree)

    def two_steps(self, walks: int, rng: np.random.Generator) -> Pairs:
        """Return the two ends of random walks of two steps, from any node with a link."""
        start = node = rng.choice(np.flatnonzero(self.degree), walks)
        for _ in range(2):
            node = self.graph.indices[rng.integers(*self.graph.indptr[[node, node + 1]])]
        return start, node.astype(np.int64)

    def _busier_first(self, i: Ends, j: Ends) -> Pairs:
        """A walk reads the neighbours of its second end for each pair, so those should be few."""
        flip = self.degree[i] < self.degree[j]
        return np.where(flip, j, i), np.where(flip, i, j)

    @cached_property
    def _triangles(self) -> PerNode:
        i, j = entries(self.graph)
        i, j = self._busier_first(i[i < j], j[i < j])
        shared = walk(Rows(self.graph), self.graph, i, j).total
        return np.bincount(np.r_[i, j], np.tile(shared, 2), len(self.degree)) / 2

    def _reach_gain(self, i: Ends, j: Ends, own: PerPair, shared: PerPair) -> PerPair:
        """Count the pairs that are within two steps only by way of the pair's link."""
        gain = (shared == 0) + self.degree[i] + self.degree[j]
        for present, otherwise in enumerate(self._reached):
            rows = np.flatnonzero(own == present)
            ends = np.r_[i[rows], j[rows]], np.r_[j[rows], i[rows]]
            gain[rows] -= walk(Rows(otherwise), self.graph, *ends).total.reshape(2, -1).sum(axis=0)
        return gain

    @cached_property
    def _reached(self) -> tuple[Matrix, Matrix]:
        """Mark the pairs with at least one way of up to two steps, and those with at least two."""
        itself = sparse.eye_array(len(self.degree), format="csr")
        ways = self.graph @ self.graph + self.graph + 2 * itself
        return ways.sign(), (ways > 1).astype(float)


def _clustering(triangles: PerPair, degree: PerPair) -> PerPair:
    return 2 * triangles / np.maximum(degree * (degree - 1), 1)
