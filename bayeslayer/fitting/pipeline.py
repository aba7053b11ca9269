"""The whole of one fit, from a network to what a result holds."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from operator import call

from bayeslayer.evidence.context import GraphContext
from bayeslayer.fitting import blank, first_stage, second_stage
from bayeslayer.fitting.dispersion import expected_if_overdispersed
from bayeslayer.fitting.notes import notes_on_data
from bayeslayer.fitting.problem import prepare
from bayeslayer.network.answers import without_answers
from bayeslayer.network.listed_pairs import PairList
from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.scoring.amounts import fit_amounts
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.blas import one_blas_thread
from bayeslayer.utils.errors import warn
from bayeslayer.utils.labels import OneOrMore
from bayeslayer.utils.parallel import run_all
from bayeslayer.utils.settings import Settings
from bayeslayer.utils.threads import thread_count

# With fewer links, threads only wait for Python's lock. With more, each needs too much memory.
_THREADED_LINKS, _MOST_THREADS = range(30_000, 3_000_000), 4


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
    if (cleared := without_answers(net, context.target)) is not net:
        warn(cleared.notes[-1])
        net, context = cleared, replace(context, pair_data=parts_of(cleared).pair_data)
    notes, count_scale = net.notes, 1.0
    if note := _uneven_counts(context, settings):
        warn(note)
        notes, count_scale = [*notes, note], float(context.target.links.data.mean())
        context, settings = prepare(net, layer, replace(settings, counts=False), *given)

    if not context.target.n_links and settings.model == "adaptive":
        fitted = blank.run(context, settings)
    elif not settings.refine:
        fitted = first_stage.run(context, settings)
    elif too_small := second_stage.why_none(context):
        fitted, notes = first_stage.run(context, settings), [*notes, *too_small]
    else:
        fitted = _both_stages(net, context, settings)
    if settings.amounts:
        fitted = replace(fitted, amounts=fit_amounts(net, fitted))
    notes += notes_on_data(net, fitted)
    return replace(fitted, notes=tuple(notes), count_scale=count_scale)


def _both_stages(net: Multiplex, context: GraphContext, settings: Settings) -> Fitted:
    """Fit the first stage to each inner fold and to the whole layer, and learn from the folds."""
    with one_blas_thread():
        folds = second_stage.inner_fits(net, context, settings)
        whole = partial(first_stage.run, context, settings)
        if settings.inference == "map":
            *examples, fitted = _side_by_side([*folds, whole], context, settings)
        else:  # a sampler has threads of its own
            examples, fitted = _side_by_side(folds, context, settings), whole()
        reranker = second_stage.learn(examples, context.target, settings)
    evidence = tuple(dict.fromkeys([*fitted.evidence, *reranker.evidence]))
    return replace(fitted, reranker=reranker, evidence=evidence)


def _side_by_side(jobs: Sequence[Callable], context: GraphContext, settings: Settings) -> list:
    size = sum(each.nnz for each in (context.target.links, *context.auxiliary.layers.values()))
    threads = min(thread_count(), _MOST_THREADS) if size in _THREADED_LINKS else None
    return run_all(call, [(job,) for job in jobs], None, settings.progress, threads)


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
