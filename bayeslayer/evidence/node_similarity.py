"""How alike nodes are, and the votes of a node's similar nodes for its pairs."""

from collections.abc import Iterator
from threading import Lock
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bayeslayer.evidence.base import Evidence, Feature, Features, Search
from bayeslayer.evidence.context import End
from bayeslayer.evidence.witnesses import Link, Witness
from bayeslayer.linalg.patterns import as_rows, times_rows
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.sparse_product import Chain
from bayeslayer.linalg.strongest import best_of_rows, in_each_row
from bayeslayer.linalg.vectors import row_maxima
from bayeslayer.linalg.walks import walk
from bayeslayer.utils.arrays import Ints, Matrix, NodeMask, PerPair

# Saved fits depend on the next three.
# A hub makes all its partners alike, at a cost of its degree squared, and tells nearly nothing.
_HUB = 2000
NEAREST = 5  # nodes in a neighbourhood
_FAINT = 0.1  # added to divisors, so that a node with only faint similarities gets small shares

_CANDIDATES = 20  # similar nodes that a shortlist follows
_SHARP = 4  # the power of similarity by which it ranks their links


class Summary(NamedTuple):
    """Of x_k = sim(i, k) over the nodes k, for some nodes i."""

    best: PerPair  # max x
    squares: PerPair  # Σx², over the measured nodes
    fourths: PerPair  # Σx⁴, likewise


class NodeSimilarity:
    """A measure sim(i, k). What it tells of a node is worked out when first asked for, and kept."""

    def __init__(self, rows: Rows, measured: NodeMask) -> None:
        n = len(measured)
        self.rows, self._voters = rows.kept(), measured * 1.0
        self._done, self._summary = np.zeros(n, bool), np.zeros((len(Summary._fields), n))
        self._candidates = self._neighbourhoods = sparse.csr_array((n, n))
        self._lock = Lock()

    def at(self, nodes: Ints) -> Summary:
        self._work_out(nodes)
        return Summary(*self._summary[:, nodes])

    def neighbourhoods(self, nodes: Ints) -> Matrix:
        """Return each node's nearest few, weighted by similarity. Other rows may be empty."""
        self._work_out(nodes)
        return self._neighbourhoods

    def candidates(self, nodes: Ints) -> Matrix:
        """Return more of each node's nearest, with their similarity. Other rows may be empty."""
        self._work_out(nodes)
        return self._candidates

    def _work_out(self, nodes: Ints) -> None:
        with self._lock:
            wanted = np.zeros_like(self._done)
            wanted[nodes] = True
            wanted &= ~self._done
            if not len(new := np.flatnonzero(wanted)):
                return
            found, *sums = in_each_row(self.rows, new, _CANDIDATES, weights=self._voters)
            near = best_of_rows(found, NEAREST)
            self._summary[:, new] = row_maxima(near), *sums
            near = times_rows(1 / (near.sum(axis=1) + _FAINT), near)
            self._candidates = _with_rows(self._candidates, wanted, found)
            self._neighbourhoods = _with_rows(self._neighbourhoods, wanted, near)
            self._done |= wanted


def _with_rows(matrix: Matrix, empty: NodeMask, rows: Matrix) -> Matrix:
    added = as_rows(empty, rows)
    return matrix + added if matrix.nnz else added


def without_hubs(links: Matrix) -> Matrix:
    """Empty the rows of hubs, so that no walk passes through one."""
    ordinary = np.diff(links.indptr) <= _HUB
    return links if ordinary.all() else times_rows(ordinary * 1.0, links)


def jaccard(profiles: Matrix) -> Rows:
    """Return c_ik / (d_i + d_k − c_ik) for i ≠ k, where rows of sizes d share c columns."""
    sizes = np.diff(profiles.indptr).astype(float)
    return Rows(profiles, without_hubs(profiles.T.tocsr()), sizes)


def shared_partners(profiles: Matrix, a: int, b: int) -> list[int]:
    own, other = (profiles.indices[profiles.indptr[x] : profiles.indptr[x + 1]] for x in (a, b))
    return sorted(set(own.tolist()).intersection(other.tolist()))


def votes(family: Feature, similarity: NodeSimilarity, end: End) -> Features:
    """With x_k = sim(own, k) over the partners k of the other end: max x, Σx, Σx² and Σx⁴.

    All but Σx are also given as a share of the same over all nodes k.
    """
    found = walk(similarity.rows, end.others_partners, end.own, end.other)
    whole = similarity.at(end.own)

    def named(name: str, core: bool = False) -> Feature:
        return family._replace(name=f"{family.name}: {name}, {end.name}", core=core)

    yield named("nearest partner", family.core), found.best
    yield named("votes"), found.total
    yield named("squared votes"), found.squares
    yield named("sharp votes", family.core), found.fourths
    yield named("likeness of the ends"), found.direct
    yield named("nearest node"), whole.best
    yield named("share of nearest"), (found.best / (whole.best + 1e-9)) ** 4
    yield named("share of squared votes"), found.squares / (whole.squares + _FAINT**2)
    yield named("share of sharp votes"), found.fourths / (whole.fourths + _FAINT**4)


def voted_pairs(links: Matrix, sources: Matrix, targets: Matrix) -> Chain:
    """Return S·A + A·Tᵀ: the links of the nodes that are similar to either end."""
    return sparse.hstack([sources, links], "csr"), sparse.vstack([links, targets.T], "csr")


def voted_candidates(own: NodeSimilarity, other: NodeSimilarity, search: Search) -> Iterator[Rows]:
    """Yield the links of a node's similar nodes, and the nodes that are similar to its partners."""
    partners = search.end.partners
    yield Rows(own.candidates(search.rows).power(_SHARP), partners)
    if search.by_node:  # otherwise the search from the other end finds these
        near = other.candidates(search.end.other).power(_SHARP)
        yield Rows(partners, sparse.csr_array(near + near.T))


class SimilarNodes(Evidence):
    """Evidence whose witness is a node that is like one end of a pair, and links to the other."""

    def resemblance(self, witness: Witness, like: int, in_full: bool) -> str:
        """Say how the middle node is like the end ``like``, in words that start with a verb."""
        raise NotImplementedError

    def phrase(self, witness: Witness) -> str:
        like, twin, verb, other = self._roles(witness)
        return f"similar node {twin} ({self.resemblance(witness, like, False)}) {verb} {other}"

    def sentence(self, witness: Witness, links: list[Link]) -> str:
        like, twin, verb, other = self._roles(witness)
        return f"{twin} {verb} {other}, and {self.resemblance(witness, like, True)}."

    def _roles(self, witness: Witness) -> tuple[int, str, str, str]:
        source, twin, target = witness.route
        like, other = (source, target) if witness.like == source else (target, source)
        verb = "has a link from" if self.context.target.directed and like == target else "links to"
        twin_name, other_name = self.names([twin, other])
        return like, twin_name, verb, other_name
