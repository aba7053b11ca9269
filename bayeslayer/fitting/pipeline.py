"""The whole of one fit, from a network to what a result holds."""

from collections.abc import Hashable
from dataclasses import replace

from bayeslayer.evidence.context import GraphContext
from bayeslayer.fitting import blank, first_stage, second_stage
from bayeslayer.fitting.dispersion import expected_if_overdispersed
from bayeslayer.fitting.notes import notes_on_data
from bayeslayer.fitting.problem import prepare
from bayeslayer.network.listed_pairs import PairList
from bayeslayer.network.multiplex import Multiplex
from bayeslayer.scoring.amounts import fit_amounts
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.errors import warn
from bayeslayer.utils.labels import OneOrMore
from bayeslayer.utils.settings import Settings


def fit_quietly(
    net: Multiplex,
    layer: Hashable,
    settings: Settings,
    similar: OneOrMore = None,
    unknown: PairList | None = None,
    unknown_nodes: OneOrMore = None,
    absent: PairList | None = None,
) -> Fitted:
    """Fit both stages. What has not converged is recorded, for the caller to warn of."""
    given = similar, unknown, unknown_nodes, absent
    context, settings = prepare(net, layer, settings, *given)
    notes, count_scale = net.notes, 1.0
    if note := _uneven_counts(context, settings):
        warn(note)
        notes, count_scale = [*notes, note], float(context.target.links.data.mean())
        context, settings = prepare(net, layer, replace(settings, counts=False), *given)

    if context.target.n_links or settings.model != "adaptive":
        # The second stage learns from fits of inner folds. They go first, so that their memory is
        # free again for the first stage of the whole layer.
        reranker, why_none = second_stage.learn(net, context, settings)
        fitted = first_stage.run(context, settings)
        if reranker:
            evidence = tuple(dict.fromkeys([*fitted.evidence, *reranker.evidence]))
            fitted = replace(fitted, reranker=reranker, evidence=evidence)
    else:
        fitted, why_none = blank.run(context, settings), []
    if settings.amounts:
        fitted = replace(fitted, amounts=fit_amounts(net, fitted))
    notes += [*why_none, *notes_on_data(net, fitted)]
    return replace(fitted, notes=tuple(notes), count_scale=count_scale)


def _uneven_counts(context: GraphContext, settings: Settings) -> str | None:
    """Return a note if the layer's counts are too uneven to be fitted as counts."""
    target = context.target
    if not (target.n_links and settings.counts and settings.model == "adaptive"):
        return None
    expected = expected_if_overdispersed(first_stage.run(context, settings.at_the_mode()))
    if not expected:
        return None
    return (
        f"The counts of layer {target.name!r} are too uneven for a Poisson model, which would "
        f"expect {expected:,.0f} links where there are {target.n_links:,}; each link counts once, "
        f"and scores are multiplied by the mean count, {target.links.data.mean():.3g}."
    ) + " For the size of a link, use amounts=True (--amounts)." * (not settings.amounts)
