"""Channels that borrow from the other layers."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from bayeslayer.evidence.channel import Channel, of_chain, without_noise
from bayeslayer.evidence.keys import Key, Reason
from bayeslayer.evidence.paths import via_neighbours
from bayeslayer.evidence.pool import Cells, Ridge
from bayeslayer.evidence.sources import Sources
from bayeslayer.linalg.patterns import compact, reciprocal, times_columns
from bayeslayer.utils.arrays import Ends, Matrix, PairMask, PerPair, symmetrised, values_at

# The regression solves a system with a row for each layer.
_MOST_REGRESSED_LAYERS = 500
_BOOSTERS = (Key(Reason.NEIGHBOURS), Key(Reason.BOTH_BUSY), Key(Reason.BOTH_QUIET))
_DOUBT = 1e-3  # the trust in an imagined layer that holds nothing


def channels(sources: Sources) -> Iterator[Channel]:
    target, auxiliary = sources.target, sources.auxiliary
    if not auxiliary.layers:
        return
    for position, name in enumerate(auxiliary.chosen):
        yield Channel(Key.of_layer(position, name), auxiliary.layers[name])
    yield from _on_held_pairs(sources)
    if target.directed:
        yield Channel(Key(Reason.REVERSE_ELSEWHERE), sources.pool.reversed_votes)
        both = sources.pool.votes.multiply(sources.earlier[Key(Reason.REVERSE)].stored)
        yield Channel(Key(Reason.REVERSE).times_votes(), compact(both))
    yield via_neighbours(Key(Reason.NEIGHBOURS_ELSEWHERE), sources.pool.graph)
    typical = symmetrised(sources.chosen_votes) / len(auxiliary.chosen)
    yield _across_layers(sources.graph, typical)


def _on_held_pairs(sources: Sources) -> Iterator[Channel]:
    target, pool = sources.target, sources.pool
    i, j = pool.i, pool.j
    linked = values_at(sources.links, i, j) > 0

    def channel(words: str, values: Matrix) -> Channel:
        return Channel(Key(Reason.OTHER_LAYERS, words), values)

    yield channel("number of layers that hold it", pool.votes)
    for key in _BOOSTERS:
        boosted = pool.votes.data * sources.earlier[key].at(i, j)
        yield Channel(key.times_votes(Reason.OTHER_LAYERS), pool.on_pairs(boosted))

    once = target.directed | (i < j)
    names = list(sources.auxiliary.layers)[:_MOST_REGRESSED_LAYERS]
    ridge = pool.ridge(once & target.is_known(i, j), names)
    predicted = pool.on_pairs(once * _regressed(ridge, linked) ** 2)
    predicted = predicted if target.directed else symmetrised(predicted)
    yield channel("in layers that together predict this one", predicted)

    inside = target.blocks.hold(i, j)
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


def _across_layers(graph: Matrix, typical: Matrix) -> Channel:
    """Count neighbours that one node has in the target and the other in similar layers."""
    scale = reciprocal(graph.sum(axis=1) + typical.sum(axis=1))
    first = sparse.hstack([times_columns(each, scale) for each in (graph, typical)], format="csr")
    last = sparse.vstack([typical, graph], format="csr")
    return of_chain(Key(Reason.NEIGHBOURS_ACROSS), compact(first), compact(last))
