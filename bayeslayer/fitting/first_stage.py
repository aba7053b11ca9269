"""The first stage of a fit: a Poisson–Gamma model, EM, perhaps a sampler, and its checks."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from importlib import import_module
from typing import Annotated

import numpy as np

from bayeslayer.checks.diagnostics import complaints
from bayeslayer.evidence.channel import Channel
from bayeslayer.evidence.context import GraphContext
from bayeslayer.evidence.registry import build_channels, offered
from bayeslayer.inference.em import find_mode
from bayeslayer.inference.posterior.rates import Rates
from bayeslayer.inference.posterior.unmeasured import with_stand_in
from bayeslayer.models import adaptive
from bayeslayer.models.base import Model, NumpyParams, Params
from bayeslayer.network.target import AuxiliaryLayers, Target
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Floats
from bayeslayer.utils.blas import one_blas_thread
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.forks import require_own_jax
from bayeslayer.utils.settings import Settings

# Above these, float32 loses a weight of 1 beside the rate of an empty pair, or a count's last unit.
_FLOAT32_EMPTY_RATE = 1e3
_FLOAT32_COUNT = 2**24
# NUTS accepts a step by a difference of log densities, each a sum of a term for every event and
# parameter. Above this many terms float32 rounds that by 0.01 or more, and the steps shrink to 0.
_FLOAT32_TERMS = 20_000


@one_blas_thread()
def run(context: GraphContext, settings: Settings) -> Fitted:
    """Find the mode, draw from the posterior if asked, and record what has not converged."""
    with precision(context, settings):
        model, channels = build_model(context, settings)
        if not _needs_no_jax(settings):
            model = import_module("jax").device_put(model)
        mode = find_mode(model, settings)
        _check_finite(mode.params | {"history": mode.history})
        draws, stats = {site: value[None] for site, value in mode.params.items()}, {}
        if settings.inference != "map":
            engine = import_module(f"bayeslayer.inference.{settings.inference}")
            draws, stats = engine.sample(model, mode.params, settings)
            draws = {site: value.reshape(-1, *value.shape[2:]) for site, value in draws.items()}
            _check_finite(draws)

    history = _mean_elbo(stats["elbo"]) if "elbo" in stats else mode.history
    rates = rates_of(model.terms(draws), channels, context.target, settings)
    best = model.terms(mode.params)
    vectors = best["left"].astype(float), best["right"].astype(float)
    fitted = fitted_from(context, settings, rates, vectors, history, stats)
    if fitted.sampled or mode.converged or not settings.tol:
        return fitted
    warning = (
        f"EM stopped after {settings.max_iter} steps while its objective was still rising. Raise "
        f"max_iter, or raise tol above {settings.tol:g}."
    )
    return replace(fitted, warnings=(warning,))


def build_model(context: GraphContext, settings: Settings) -> tuple[Model, list[Channel]]:
    target, auxiliary = context.target, context.auxiliary
    if settings.model == "adaptive":
        # In a context of its own, whose matrices are freed once the channels stand.
        return adaptive.build(target, auxiliary, settings, build_channels(context.showing(target)))
    from bayeslayer.models import paper

    return paper.build(target, auxiliary, settings), []


def rates_of(
    terms: NumpyParams, channels: list[Channel], target: Target, settings: Settings
) -> Rates:
    """Build the rates from a model's terms, whose first axis has the draws of all chains."""
    fold = 0 if target.directed else 1 if settings.model == "adaptive" else 0.5
    return Rates.of(terms, channels, fold)


def fitted_from(
    context: GraphContext,
    settings: Settings,
    rates: Rates,
    vectors: tuple[Annotated[Floats, "nodes k"], Annotated[Floats, "nodes k"]],
    history: Annotated[Floats, "steps"],
    stats: dict[str, Annotated[Floats, "chains steps"]],
) -> Fitted:
    """Make up for the nodes that were never measured, and record where draws have not converged."""
    target, auxiliary = context.target, context.auxiliary
    if rates.channels and not target.measured.all():
        rates = with_stand_in(rates, target, auxiliary)
    fitted = Fitted(
        target,
        auxiliary,
        settings,
        rates,
        vectors,
        history,
        stats,
        evidence=offered(context, standard_only=True),
        node_data=context.node_data,
        pair_data=context.pair_data,
    )
    return replace(fitted, warnings=tuple(complaints(fitted))) if fitted.sampled else fitted


def _needs_no_jax(settings: Settings) -> bool:
    return settings.model == "adaptive" and settings.inference == "map"


def precision(context: GraphContext, settings: Settings) -> AbstractContextManager:
    """Set JAX to double precision where single would not do."""
    if _needs_no_jax(settings):
        return nullcontext()
    require_own_jax()
    import jax

    from bayeslayer.linalg.jax_ops import in_float64

    return jax.enable_x64(
        in_float64() or _needs_float64(context.target, context.auxiliary, settings)
    )


def _needs_float64(target: Target, auxiliary: AuxiliaryLayers, settings: Settings) -> bool:
    if settings.model == "paper" and settings.empty_rate > _FLOAT32_EMPTY_RATE:
        return True
    if settings.inference == "nuts":
        counted = (target.links, *(auxiliary.layers.values() if settings.model == "paper" else ()))
        events = sum(each.sum() for each in counted)
        if events + target.n_nodes * settings.n_components > _FLOAT32_TERMS:
            return True
    layers = (target.links, *auxiliary.layers.values()) if settings.counts else ()
    return any(((each.data > _FLOAT32_COUNT) | (each.data < 1e-3)).any() for each in layers)


def _check_finite(values: Params) -> None:
    if not all(np.isfinite(value).all() for value in values.values()):
        raise InputError("The fit overflowed; rescale the weights to be nearer 1, or drop counts.")


def _mean_elbo(elbo: np.ndarray) -> np.ndarray:
    """Average over chains. A step that overflowed was skipped, and has no value."""
    return np.ma.masked_invalid(elbo.astype(float)).mean(axis=0).compressed()
