"""The simple rules beside which the models are graded, and the exact top of each one's list."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from bayeslayer.linalg.rows import BATCH, Rows
from bayeslayer.network.multiplex import Multiplex
from bayeslayer.network.target import Target, named_layers, oriented
from bayeslayer.reranker.likeness import jaccard
from bayeslayer.reranker.rules import (
    EXTRA_DEGREE,
    EXTRA_VOTE,
    l3,
    nearest_partner,
    paths_of_three,
)
from bayeslayer.utils.arrays import Ends, Ints, Matrix, NodeMask, Pairs, PerPair, values_at
from bayeslayer.utils.memory import BLOCK, spans

_ROUNDING = 1 - 1e-9  # lowers a bound, so that no pair is lost to the order of a sum


class TopK:
    """The best measured non-links so far, of those that touch a ``chosen`` node."""

    def __init__(self, target: Target, chosen: NodeMask, top: int) -> None:
        self.target, self.chosen, self._top = target, chosen, top
        self.cells, self._scores = np.zeros(0, np.int64), np.zeros(0)  # i·N + j

    @property
    def threshold(self) -> float:
        """The score that a pair must pass to enter."""
        return self._scores[-1] if len(self.cells) == self._top else 0

    def offer(self, rule: "Rule", i: Ends, j: Ends) -> None:
        target, n = self.target, self.target.n_nodes
        if not target.directed:
            i, j = np.minimum(i, j), np.maximum(i, j)
        wanted = self.chosen[i] | self.chosen[j]
        cells = np.setdiff1d(i[wanted].astype(np.int64) * n + j[wanted], self.cells)
        i, j = np.divmod(cells, n)
        free = target.is_known(i, j) & (values_at(target.links, i, j) == 0)
        if free.any():
            scores = np.r_[self._scores, rule.score(i[free], j[free])]
            best = np.argsort(-scores, kind="stable")[: self._top]
            self.cells, self._scores = np.r_[self.cells, cells[free]][best], scores[best]


class Rule(Protocol):
    def score(self, i: Ends, j: Ends) -> PerPair: ...

    def hopefuls(self, top_k: TopK) -> Iterator[Pairs]:
        """Yield, in batches, every pair that may pass the threshold, which rises in between."""


def named_rule(name: str, net: Multiplex, target: Target, similar: list[Hashable] | None) -> Rule:
    links = oriented(net, target.name, target, counts=False)
    if name == "l3":
        return L3(links, target.directed)
    if name == "nearest_partner":
        return NearestPartner(links, target.directed)
    others = [layer for layer in net.layers if layer != target.name]
    voters = others if similar is None else named_layers(net, target, similar)
    votes = sum((oriented(net, layer, target, counts=False) for layer in voters), 0 * links)
    return VotesTimesDegrees(links, votes)


def best_non_links(rule: Rule, target: Target, chosen: NodeMask, top: int) -> Pairs:
    """Return the rule's ``top`` non-links, or all with a score above 0, without scoring all."""
    top_k = TopK(target, chosen, top)
    for i, j in rule.hopefuls(top_k):
        top_k.offer(rule, i, j)
    return np.divmod(top_k.cells, target.n_nodes)


@dataclass(frozen=True)
class VotesTimesDegrees:
    """(V_ij + 0.1)·(out-degree_i + 0.3)·(in-degree_j + 0.3), where V layers hold the pair."""

    links: Matrix
    votes: Matrix

    def score(self, i: Ends, j: Ends) -> PerPair:
        out_of, into = self._degrees()
        return (values_at(self.votes, i, j) + EXTRA_VOTE) * (out_of[i] * into[j])

    def hopefuls(self, top_k: TopK) -> Iterator[Pairs]:
        yield self.votes.nonzero()
        measured, chosen = top_k.target.measured, top_k.chosen
        for sources, targets in top_k.target.blocks:
            for rows, columns in ((chosen, measured), (measured & ~chosen, chosen)):
                yield from self._without_votes(top_k, sources & rows, targets & columns)

    def _without_votes(self, top_k: TopK, rows: NodeMask, columns: NodeMask) -> Iterator[Pairs]:
        """With both ends sorted by degree, each row's hopefuls are its first few columns."""
        out_of, into = self._degrees()
        sources, targets = (
            np.flatnonzero(mask)[np.argsort(-degree[mask], kind="stable")]
            for mask, degree in ((rows, out_of), (columns, into))
        )
        start = 0
        while start < len(sources):
            best_row = EXTRA_VOTE * (out_of[sources[start]] * into[targets])
            hopeful = targets[best_row > top_k.threshold]
            if not len(hopeful):
                return
            some = sources[start : start + max(1, min(start, BLOCK // len(hopeful)))]
            yield np.repeat(some, len(hopeful)), np.tile(hopeful, len(some))
            start += len(some)

    def _degrees(self) -> tuple[PerPair, PerPair]:
        return self.links.sum(axis=1) + EXTRA_DEGREE, self.links.sum(axis=0) + EXTRA_DEGREE


@dataclass(frozen=True)
class L3:
    links: Matrix
    directed: bool

    def score(self, i: Ends, j: Ends) -> PerPair:
        return l3(self.links, self.directed, i, j)

    def hopefuls(self, top_k: TopK) -> Iterator[Pairs]:
        first, middle, last = paths_of_three(self.links)
        for rows, paths in _continued(Rows.of(first, middle), last):
            row, column = _above(paths @ last, top_k.threshold).nonzero()
            yield rows[row], column


@dataclass(frozen=True)
class NearestPartner:
    links: Matrix
    directed: bool

    def score(self, i: Ends, j: Ends) -> PerPair:
        return nearest_partner(self.links, self.directed, i, j)

    def hopefuls(self, top_k: TopK) -> Iterator[Pairs]:
        """To pass the threshold, a pair needs over half of it from one of its two ends."""
        for links in (self.links, self.links.T.tocsr())[: 1 + self.directed]:
            for rows, alike in _continued(jaccard(links), links):
                row, column = (_above(alike, top_k.threshold / 2) @ links).nonzero()
                yield (rows[row], column) if links is self.links else (column, rows[row])


def _continued(head: Rows, last: Matrix) -> Iterator[tuple[Ints, Matrix]]:
    """Yield the rows of ``head`` in batches whose product with ``last`` stays small.

    The first batches are short, since little can be left out until the threshold has risen.
    """
    n, degree = last.shape[0], np.diff(last.indptr).astype(float)
    reach = degree @ degree / max(1, degree.sum())  # the mean degree at the end of a link
    sizes = np.maximum(head.sizes, np.minimum(n, head.sizes * reach))
    for rows in np.split(np.arange(n), 4 ** np.arange(2, np.log2(n) // 2, dtype=int)):
        for span in spans(sizes[rows], BATCH):
            yield rows[span], head.take(rows[span])


def _above(matrix: Matrix, threshold: float) -> Matrix:
    return sparse.csr_array(matrix > threshold * _ROUNDING)
