"""The simple rules beside which the models are graded, and the exact top of each one's list."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from bayeslayer.evidence.kinds.paths import paths_of_three
from bayeslayer.evidence.node_similarity import jaccard
from bayeslayer.evidence.rules import (
    EXTRA_DEGREE,
    EXTRA_VOTE,
    l3,
    nearest_partner,
)
from bayeslayer.inference.posterior.top_k import TopK
from bayeslayer.linalg.patterns import with_values
from bayeslayer.linalg.rows import BATCH, Rows
from bayeslayer.linalg.walks import walk
from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.parts import Layer
from bayeslayer.network.target import Target, named_layers, oriented
from bayeslayer.utils.arrays import (
    Ends,
    Ints,
    Matrix,
    NodeMask,
    Pairs,
    PerPair,
    symmetrised,
    values_at,
)
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.memory import BLOCK, spans

_ROUNDING = 1 - 1e-9  # lowers a bound, so that no pair is lost to the order of a sum
_SHARPNESS = 4  # the power of a similarity in a vote, which lets a few close nodes outvote the rest


class BestNonLinks(TopK):
    """The best measured non-links so far, of those that touch a ``chosen`` node."""

    def __init__(self, target: Target, chosen: NodeMask, top: int) -> None:
        super().__init__(top, target, slack=1)
        self.target, self.chosen = target, chosen

    @property
    def threshold(self) -> float:
        """The score to pass. It has no margin, as under a rule most pairs may tie with it."""
        return self._values[-1] if len(self.i) == self._top else 0


class Rule(Protocol):
    def score(self, i: Ends, j: Ends) -> PerPair: ...

    def candidates(self, top_k: BestNonLinks) -> Iterator[Pairs]:
        """Yield, in batches, every pair that may pass the threshold, which rises in between."""


def is_usual(name: str, net: Multiplex, target: Target, similar: list[Hashable] | None) -> bool:
    """Say whether a rule is graded by default: two of them only where their data is given."""
    if name == "best_layer":
        return any(np.ptp(each.weights.data) for each in _other_layers(net, target, similar))
    return name != "similar_nodes" or bool(parts_of(net).node_data.similarities)


def require_input(
    name: str, net: Multiplex, target: Target, similar: list[Hashable] | None
) -> None:
    if name == "best_layer" and not _other_layers(net, target, similar):
        raise InputError(f"The rule {name} needs a second layer with links; take it out of models.")
    if name == "similar_nodes" and not is_usual(name, net, target, similar):
        raise InputError(
            f"The rule {name} needs a similarity of the nodes; add one with with_node_similarity "
            "(--node-similarity), or take it out of models."
        )


def named_rule(name: str, net: Multiplex, target: Target, similar: list[Hashable] | None) -> Rule:
    """Build a rule from the links of ``net`` alone. Those of ``target`` hold the hidden ones."""
    links = oriented(net, target.name, target, counts=False)
    if name == "l3":
        return L3(links, target.directed)
    if name == "nearest_partner":
        return NearestPartner(links, target.directed)
    if name == "similar_nodes":
        powers = (x.power(_SHARPNESS) for x in parts_of(net).node_data.similarities.values())
        return SimilarNodes(links, target.directed, sum(powers, 0 * links))
    others = _other_layers(net, target, similar)
    if name == "best_layer":
        senses = (each for layer in others for each in _senses(layer, target))
        return BestLayer(max(senses, key=lambda x: _average_precision(x, links, target)))
    votes = (_as_seen(layer.weights.sign(), layer, target) for layer in others)
    return VotesTimesDegrees(links, sum(votes, 0 * links))


def best_non_links(rule: Rule, target: Target, chosen: NodeMask, top: int) -> Pairs:
    """Return the rule's ``top`` non-links, or all with a score above 0, without scoring all."""
    top_k, n = BestNonLinks(target, chosen, top), target.n_nodes
    for i, j in rule.candidates(top_k):
        if not target.directed:
            i, j = np.minimum(i, j), np.maximum(i, j)
        i, j = np.divmod(np.unique((i.astype(np.int64) * n + j)[chosen[i] | chosen[j]]), n)
        if (known := target.is_known(i, j)).any():
            top_k.offer(i[known], j[known], rule.score(i[known], j[known]), None)
    return top_k.i, top_k.j


@dataclass(frozen=True)
class VotesTimesDegrees:
    """(V_ij + 0.1)·(out-degree_i + 0.3)·(in-degree_j + 0.3), where V layers hold the pair."""

    links: Matrix
    votes: Matrix

    def score(self, i: Ends, j: Ends) -> PerPair:
        out_of, into = self._degrees()
        return (values_at(self.votes, i, j) + EXTRA_VOTE) * (out_of[i] * into[j])

    def candidates(self, top_k: BestNonLinks) -> Iterator[Pairs]:
        yield self.votes.nonzero()
        measured, chosen = top_k.target.measured, top_k.chosen
        for sources, targets in top_k.target.blocks:
            for rows, columns in ((chosen, measured), (measured & ~chosen, chosen)):
                yield from self._without_votes(top_k, sources & rows, targets & columns)

    def _without_votes(
        self, top_k: BestNonLinks, rows: NodeMask, columns: NodeMask
    ) -> Iterator[Pairs]:
        """With both ends sorted by degree, each row's candidates are its first few columns."""
        out_of, into = self._degrees()
        sources, targets = (
            np.flatnonzero(mask)[np.argsort(-degree[mask], kind="stable")]
            for mask, degree in ((rows, out_of), (columns, into))
        )
        start = 0
        while start < len(sources):
            best_row = EXTRA_VOTE * (out_of[sources[start]] * into[targets])
            passing = targets[best_row > top_k.threshold]
            if not len(passing):
                return
            some = sources[start : start + max(1, min(start, BLOCK // len(passing)))]
            yield np.repeat(some, len(passing)), np.tile(passing, len(some))
            start += len(some)

    def _degrees(self) -> tuple[PerPair, PerPair]:
        return self.links.sum(axis=1) + EXTRA_DEGREE, self.links.sum(axis=0) + EXTRA_DEGREE


@dataclass(frozen=True)
class L3:
    links: Matrix
    directed: bool

    def score(self, i: Ends, j: Ends) -> PerPair:
        return l3(self.links, self.directed, i, j)

    def candidates(self, top_k: BestNonLinks) -> Iterator[Pairs]:
        first, middle, last = paths_of_three(self.links, not self.directed)
        for rows, paths in _continued(Rows(first, middle), last):
            row, column = _above(paths @ last, top_k.threshold).nonzero()
            yield rows[row], column


@dataclass(frozen=True)
class NearestPartner:
    links: Matrix
    directed: bool

    def score(self, i: Ends, j: Ends) -> PerPair:
        return nearest_partner(self.links, self.directed, i, j)

    def candidates(self, top_k: BestNonLinks) -> Iterator[Pairs]:
        """To pass the threshold, a pair needs over half of it from one of its two ends."""
        for links in (self.links, self.links.T.tocsr())[: 1 + self.directed]:
            for rows, alike in _continued(jaccard(links), links):
                row, column = (_above(alike, top_k.threshold / 2) @ links).nonzero()
                yield (rows[row], column) if links is self.links else (column, rows[row])


@dataclass(frozen=True)
class SimilarNodes:
    """Σ_k s_ik⁴·A_kj + Σ_k s_jk⁴·A_ik: the nodes like one end vote for their own partners."""

    links: Matrix
    directed: bool
    alike: Matrix  # s⁴, summed over the user's similarities

    def score(self, i: Ends, j: Ends) -> PerPair:
        alike, back = Rows(self.alike), self.links.T.tocsr()
        return walk(alike, back, i, j).total + walk(alike, self.links, j, i).total

    def candidates(self, top_k: BestNonLinks) -> Iterator[Pairs]:
        """To pass the threshold, a pair needs over half of it from one of its two ends."""
        for links in (self.links, self.links.T.tocsr())[: 1 + self.directed]:
            for rows, alike in _continued(Rows(self.alike), links):
                row, column = _above(alike @ links, top_k.threshold / 2).nonzero()
                yield (rows[row], column) if links is self.links else (column, rows[row])


@dataclass(frozen=True)
class BestLayer:
    """A pair's weight in the one other layer that ranks the known links best, or its inverse."""

    weights: Matrix

    def score(self, i: Ends, j: Ends) -> PerPair:
        return values_at(self.weights, i, j)

    def candidates(self, top_k: BestNonLinks) -> Iterator[Pairs]:
        yield self.weights.nonzero()


def _other_layers(net: Multiplex, target: Target, similar: list[Hashable] | None) -> list[Layer]:
    parts = parts_of(net)
    names = parts.linked_layers() if similar is None else named_layers(net, target, similar)
    return [parts.layers[name] for name in names if name != target.name]


def _as_seen(values: Matrix, layer: Layer, target: Target) -> Matrix:
    return symmetrised(values) if layer.directed and not target.directed else values


def _senses(layer: Layer, target: Target) -> Iterator[Matrix]:
    """Yield a layer's weights and then their inverses, which suit distances and p-values."""
    yield _as_seen(layer.weights, layer, target)
    if np.ptp(weights := layer.weights.data):
        yield _as_seen(with_values(layer.weights, weights.min() / weights), layer, target)


def _average_precision(scores: Matrix, links: Matrix, target: Target) -> float:
    """Return that of a sparse list of scores, for the links among all measured pairs.

    The pairs outside the list tie at its end. With no link, every list gets 0.
    """
    listed = scores.tocoo()
    known = target.is_known(listed.row, listed.col)
    tie = np.unique(-listed.data[known], return_inverse=True)[1]
    hits = np.bincount(tie, values_at(links, listed.row[known], listed.col[known]))
    kinds = np.bincount(target.blocks.kind[target.measured], minlength=len(target.blocks.joins))
    pairs = max(1, kinds @ target.blocks.joins @ kinds - kinds @ target.blocks.joins.diagonal())
    found = hits @ (hits.cumsum() / np.bincount(tie).cumsum())
    return float(found + (links.nnz - hits.sum()) * links.nnz / pairs) / max(1, links.nnz)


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
