"""The default model for a layer with no link, which is taken for one more of its similar layers.

The first stage is fitted to those layers added up, with the network's other layers as evidence, and
is mixed with their own links. The second stage learns to predict each of them from the others.
"""

from collections.abc import Hashable
from dataclasses import replace
from functools import reduce
from itertools import islice
from operator import add
from typing import TypeAlias

import numpy as np
from scipy import sparse

from bayeslayer.evidence.channel import Channel, Term
from bayeslayer.evidence.context import GraphContext
from bayeslayer.evidence.kinds.consensus import Consensus
from bayeslayer.evidence.kinds.degrees import Degrees
from bayeslayer.evidence.kinds.layers import OtherLayers
from bayeslayer.evidence.registry import offered
from bayeslayer.fitting import first_stage
from bayeslayer.fitting.second_stage import DRAWS_AT_THE_MODE, LEAST_LINKS_WITH_DATA
from bayeslayer.inference.posterior.rates import Rates
from bayeslayer.linalg.patterns import compact, entries, with_values
from bayeslayer.network.target import AuxiliaryLayers, Target, by_overlap
from bayeslayer.reranker.examples import Examples, examples_of
from bayeslayer.reranker.folds import Fold
from bayeslayer.reranker.reranker import Reranker
from bayeslayer.reranker.training import train
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Matrix
from bayeslayer.utils.blas import one_blas_thread
from bayeslayer.utils.settings import Settings

Layers: TypeAlias = dict[Hashable, Matrix]

_COPIED = 0.5  # of the new layer's links are taken to be copies, until the second stage knows more
_MOST_FOLDS = 5


@one_blas_thread()
def run(context: GraphContext, settings: Settings) -> Fitted:
    auxiliary = context.auxiliary
    named = {name: auxiliary.layers[name].sign() for name in auxiliary.chosen}
    rest = {name: layer for name, layer in auxiliary.layers.items() if name not in named}
    unnamed = GraphContext(context.target, AuxiliaryLayers(rest, {}, 0))
    fitted = replace(
        _first_stage(unnamed, named, settings, list(auxiliary.layers)),
        target=context.target,
        auxiliary=auxiliary,
        settings=settings,
        evidence=offered(context, standard_only=True),
        node_data=context.node_data,
        pair_data=context.pair_data,
    )
    folds = (name for name in named if settings.refine and _can_be_hidden(context, name))
    examples = [
        _examples(unnamed, named, name, number, settings.at_the_mode())
        for number, name in enumerate(islice(folds, _MOST_FOLDS))
    ]
    if not examples:
        return fitted
    correction = train(Examples.joined(examples), DRAWS_AT_THE_MODE, settings.seed)[0]
    return replace(fitted, reranker=Reranker(correction, correction, None))


def _first_stage(
    unnamed: GraphContext, named: Layers, settings: Settings, order: list[Hashable]
) -> Fitted:
    """Fit the number of named layers that hold each pair as counts, and add a channel for each.

    A layer's channel is known by the layer's position in ``order``.
    """
    summed, rest = _as_target(unnamed, reduce(add, named.values())), unnamed.auxiliary.layers
    ranked = by_overlap(summed.links, rest)
    auxiliary = AuxiliaryLayers(
        {x: rest[x] for x in ranked}, ranked, min(len(rest), settings.n_similar)
    )
    fitted = first_stage.run(unnamed.showing(summed, auxiliary), replace(settings, counts=True))

    def renumbered(term: Term) -> Term:
        if term.layer is None:
            return term._replace(pooled=True)
        return term._replace(layer=order.index(list(ranked)[term.layer]))

    rates, smooth = fitted.rates, (1 - _COPIED) / len(named)
    channels = [replace(each, term=renumbered(each.term)) for each in rates.channels]
    for name, layer in named.items():
        channels.append(Channel(OtherLayers(unnamed).layer_term(order.index(name), name), layer))
    copied = np.full((1, len(named)), _COPIED / len(named) / len(rates.sides))
    w = np.hstack([smooth * rates.w, copied])
    return replace(
        fitted,
        rates=replace(rates, left=smooth * rates.left, w=w, channels=tuple(channels)),
        vectors=(smooth * fitted.vectors[0], fitted.vectors[1]),
    )


def _can_be_hidden(context: GraphContext, name: Hashable) -> bool:
    """Say whether a layer has enough links to learn from, and the others some to predict them."""
    own = _as_target(context, context.auxiliary.layers[name].sign())
    rest = _as_target(context, context.chosen_votes).links.sum() - own.links.sum()
    return min(own.n_links, own.n_non_links) >= LEAST_LINKS_WITH_DATA and rest > 0


def _examples(
    unnamed: GraphContext, named: Layers, name: Hashable, number: int, settings: Settings
) -> Examples:
    truth = _as_target(unnamed, named[name])
    others = {other: layer for other, layer in named.items() if other != name}
    blank = replace(truth, links=unnamed.target.links)
    shown = GraphContext(blank, AuxiliaryLayers(others, dict.fromkeys(others, 1.0), len(others)))

    def stage_1() -> Rates:
        """Give the rates the hidden layer's density, which the other layers cannot tell."""
        fitted = _first_stage(unnamed, others, settings, [*others, *unnamed.auxiliary.layers])
        rates, ratio = fitted.rates, truth.links.nnz * len(others) / fitted.target.links.sum()
        return replace(rates, left=ratio * rates.left, w=ratio * rates.w)

    i, j = (end.astype(np.int64) for end in entries(truth.links))
    once = truth.directed | (i < j)
    fold, keys = Fold(blank, (i[once], j[once]), 1.0), ((Degrees.KIND,), (Consensus.KIND,))
    examples = examples_of(fold, number, stage_1, shown, truth, keys, settings.seed)
    # The degrees only lend their even sample: those in the other layers grow with their number.
    values = {key: x for key, x in examples.values.items() if key.evidence != keys[0]}
    return examples._replace(values=values)


def _as_target(context: GraphContext, links: Matrix) -> Target:
    """Return a layer like the target, with those of these links that its kinds allow."""
    target = context.target
    links = compact(with_values(links, links.data * target.blocks.hold(*entries(links))).copy())
    links.eliminate_zeros()
    everyone, nothing = np.ones(target.n_nodes, bool), sparse.csr_array(links.shape)
    return replace(target, links=links, measured=everyone, unknown=nothing)
