"""Fitting stage 1 again in each inner fold, and learning the second stage from those fits."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from bayeslayer.evidence.context import GraphContext
from bayeslayer.evidence.registry import Keys, offered
from bayeslayer.fitting import first_stage
from bayeslayer.inference.posterior.rates import Rates
from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.simhash import similarity
from bayeslayer.network.target import AuxiliaryLayers, Target
from bayeslayer.reranker.examples import Examples, examples_of
from bayeslayer.reranker.folds import Fold, folds_of_links, folds_of_nodes, hidden_in_each
from bayeslayer.reranker.record import HeldOut
from bayeslayer.reranker.reranker import Reranker
from bayeslayer.reranker.training import train
from bayeslayer.utils.errors import counted
from bayeslayer.utils.settings import Settings

# With fewer links or non-links the second stage learns more noise than signal. Weights and data on
# nodes or pairs lower the line, because only this stage can use them.
_LEAST_LINKS, LEAST_LINKS_WITH_DATA = 60, 30
_FOLD_TOL = 1e-3  # by then a fold's ranking has settled
DRAWS_AT_THE_MODE = 50  # of the weights, for the intervals of a MAP fit's probabilities


def why_none(context: GraphContext) -> list[str]:
    """Return a note if the layer is too small for a second stage."""
    target = context.target
    has_data = context.node_data or context.pair_data or context.auxiliary.weights
    least = LEAST_LINKS_WITH_DATA if has_data else _LEAST_LINKS
    return [
        f"Layer {target.name!r} has {counted(count, noun)}, too few for the second stage, "
        f"which needs {least}; the scores are those of stage 1 alone."
        for noun, count in {"link": target.n_links, "measured non-link": target.n_non_links}.items()
        if count < least
    ][:1]


def inner_fits(
    net: Multiplex, context: GraphContext, settings: Settings
) -> list[Callable[[], Examples]]:
    """Return a job for each inner fold, which fits it and describes its hidden links."""
    target, rng = context.target, np.random.default_rng(settings.seed)
    folds = [*folds_of_links(target, rng), *folds_of_nodes(target, rng)]
    keys, at_the_mode = offered(context.showing(target)), settings.at_the_mode()
    if settings.tol:
        at_the_mode = replace(at_the_mode, tol=max(settings.tol, _FOLD_TOL))
    return [
        partial(
            _examples,
            fold,
            number,
            _auxiliary_in(fold, net, context.auxiliary, settings),
            context,
            keys,
            at_the_mode,
        )
        for number, fold in enumerate(folds)
    ]


def learn(examples: list[Examples], target: Target, settings: Settings) -> Reranker:
    """Learn one correction from the folds of links, and one from any folds of nodes."""
    n_draws = DRAWS_AT_THE_MODE if settings.inference == "map" else settings.chains * settings.draws
    by_link = Examples.joined([each for each in examples if each.node[0] < 0])
    by_node = [each for each in examples if each.node[0] >= 0]
    correction, held_out = train(by_link, n_draws, settings.seed)
    record = HeldOut.of(by_link, held_out, hidden_in_each(target))
    for_new = train(Examples.joined(by_node), n_draws, settings.seed)[0] if by_node else None
    return Reranker(correction, for_new, record)


def _examples(
    fold: Fold,
    number: int,
    auxiliary: AuxiliaryLayers,
    whole: GraphContext,
    keys: Keys,
    settings: Settings,
) -> Examples:
    def stage_1() -> Rates:
        return first_stage.run(whole.showing(fold.target, auxiliary), settings).rates

    return examples_of(fold, number, stage_1, whole, whole.target, keys, settings.seed)


def _auxiliary_in(
    fold: Fold, net: Multiplex, auxiliary: AuxiliaryLayers, settings: Settings
) -> AuxiliaryLayers:
    """Rank the same layers again, by their similarity to what the fold shows."""
    name = fold.target.name
    if not auxiliary.layers:
        return auxiliary
    shown = Multiplex(parts_of(net).with_weights(name, fold.target.links))
    found = similarity(shown, name, settings.bits, settings.metric).clip(lower=0)
    ranked = {other: mu for other, mu in found.items() if other in auxiliary.layers}
    return replace(auxiliary, layers={x: auxiliary.layers[x] for x in ranked}, similarity=ranked)
