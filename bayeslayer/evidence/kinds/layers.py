"""The same pair in other layers."""

from collections.abc import Hashable, Iterable, Iterator

import numpy as np
from scipy import sparse

from bayeslayer.evidence.base import (
    OTHER_LAYERS,
    Arguments,
    Evidence,
    Feature,
    Features,
    Search,
    Wording,
)
from bayeslayer.evidence.channel import Channel, EvidenceKey, Term, without_noise
from bayeslayer.evidence.context import GraphContext
from bayeslayer.evidence.kinds.degrees import degree_products
from bayeslayer.evidence.kinds.neighbours import resource_allocation
from bayeslayer.evidence.pool import Cells, Ridge
from bayeslayer.evidence.witnesses import Link, Witness, direct
from bayeslayer.linalg.patterns import times_rows
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.sparse_product import Chain
from bayeslayer.utils.arrays import Ends, Matrix, PairMask, PerPair, symmetrised, values_at
from bayeslayer.utils.text import printable

_MOST_NAMED = 12  # more layers than this are left to the first stage to tell apart
_MOST_REGRESSED_LAYERS = 500  # the regression solves a system with a row for each layer
_DOUBT = 1e-3  # the trust in an imagined layer that holds nothing


class OtherLayers(Evidence):
    """All layers together, or with a layer's label as its argument the feature of that one."""

    KIND = "layers"
    wording = Wording(
        "also in other layers", "Other layers", "The same two nodes are linked in another layer."
    )

    @classmethod
    def offered(cls, context: GraphContext) -> Iterable[Arguments]:
        layers = context.auxiliary.layers
        return [(), *((name,) for name in layers if len(layers) <= _MOST_NAMED)]

    @property
    def credited(self) -> tuple[EvidenceKey, ...]:
        return ((self.KIND,),)

    @property
    def layers(self) -> tuple[Hashable, ...]:
        return self.arguments

    def channels(self) -> Iterator[Channel]:
        auxiliary = self.context.auxiliary
        if auxiliary.layers and not self.arguments:
            for position, name in enumerate(auxiliary.chosen):
                yield Channel(self.layer_term(position, name), auxiliary.layers[name])
            yield from self._on_held_pairs()

    def layer_term(self, position: int, name: Hashable) -> Term:
        return self.term(f"also in layer {name}")._replace(layer=position)

    def features(self, i: Ends, j: Ends) -> Features:
        context, reason = self.context, self.wording.reason
        is_blank = not context.target.n_links  # then only outcomes can tell the layers apart
        for name in self.arguments:
            held = values_at(context.auxiliary.layers[name], i, j) > 0
            yield Feature(f"layer {name!r}", reason, OTHER_LAYERS, core=is_blank), held
        if context.auxiliary.layers and not self.arguments:
            feature = Feature("layers", reason, OTHER_LAYERS, core=True)
            yield feature, values_at(context.votes, i, j)

    def proposals(self) -> Iterator[Chain]:
        context = self.context
        if not self.arguments:
            yield (symmetrised(context.votes.sign() + context.back * context.target.directed),)

    def candidates(self, search: Search) -> Iterator[Rows]:
        """Yield the pairs that a layer holds, or whose reverse is a link, by their degrees."""
        context, end = self.context, search.end
        if not self.arguments and not search.is_repeat:
            held = context.votes if end.is_source else context.votes.T.tocsr()
            held = held + end.others_partners * context.target.directed
            yield Rows(times_rows(end.degree + 1, held @ sparse.diags_array(end.others_degree + 1)))

    def witnesses(self, i: Ends, j: Ends, count: int) -> list[Witness]:
        return direct(self.context.auxiliary.layers, i, j, count)

    def phrase(self, witness: Witness) -> str:
        return f"also in layer {printable(witness.layers[0])}{witness.others}"

    def sentence(self, witness: Witness, links: list[Link]) -> str:
        layer = printable(witness.layers[0])
        return f"Layer {layer} has the link {self.listed(links, with_layers=False)}."

    def _on_held_pairs(self) -> Iterator[Channel]:
        context, target, pool = self.context, self.context.target, self.context.pool
        i, j = pool.i, pool.j
        linked, inside = values_at(context.links, i, j) > 0, target.blocks.hold(i, j)

        def channel(name: str, values: Matrix) -> Channel:
            return Channel(self.term(name, pooled=True), values)

        yield channel("number of layers that hold it", pool.votes)
        for booster in (resource_allocation(context), *degree_products(context)[:2]):
            boosted = pool.votes.data * inside
            boosted[inside] *= booster.at(i[inside], j[inside])
            yield channel(booster.term.times_votes().name, pool.on_pairs(boosted))

        once = target.directed | (i < j)
        names = list(context.auxiliary.layers)[:_MOST_REGRESSED_LAYERS]
        ridge = pool.ridge(once & target.is_known(i, j), names)
        predicted = pool.on_pairs(once * _regressed(ridge, linked) ** 2)
        predicted = predicted if target.directed else symmetrised(predicted)
        yield channel("in layers that together predict this one", predicted)

        by_source, by_target = (
            _agreeing_share(cells, end, linked, inside)
            for cells, end in zip(pool.cells, (i, j), strict=True)
        )
        words = "in layers that match this one at {}"
        yield channel(words.format("either node"), pool.on_pairs(by_source + by_target))
        yield channel(words.format("both nodes"), pool.on_pairs(by_source * by_target))


def _regressed(ridge: Ridge, linked: PairMask) -> PerPair:
    """Predict each pair y from the layers that hold it, without itself: (ŷ − h·y) / (1 − h)."""
    fitted = ridge.holders @ (ridge.inverse @ (ridge.holders.T @ (linked & ridge.known)))
    return without_noise((fitted - ridge.leverage * linked) / (1 - ridge.leverage))


def _agreeing_share(cells: Cells, node: Ends, linked: PairMask, inside: PairMask) -> PerPair:
    """Return the share of trust, at one node of each pair, of the layers that hold the pair.

    A layer's trust is hits⁴ / (size + 1)², where the node has ``size`` pairs in that layer, of
    which ``hits`` are links of the target. The pair's own link is no hit.
    """
    hits, sizes = linked @ cells.of_pair, inside @ cells.of_pair + 1
    trust, without_own = (np.square(each**2 / sizes) for each in (hits, hits - 1))
    holding = cells.of_pair @ trust
    lacking = np.maximum(np.bincount(cells.node, trust)[node] - holding, 0)
    holding = np.where(linked, cells.of_pair @ without_own, holding)
    return holding / (lacking + holding + _DOUBT)
