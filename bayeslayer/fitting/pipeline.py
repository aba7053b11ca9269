"""The stages of one fit: a model's arrays, EM, perhaps a sampler, and the check of its result."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from importlib import import_module

import numpy as np

from bayeslayer.checks.diagnostics import complaints
from bayeslayer.evidence.catalogue import build_channels
from bayeslayer.evidence.channel import Channel
from bayeslayer.inference.em import find_mode
from bayeslayer.inference.posterior.rates import Rates
from bayeslayer.inference.posterior.unmeasured import with_stand_in
from bayeslayer.models import adaptive
from bayeslayer.models.base import Model, Params
from bayeslayer.network.target import AuxiliaryLayers, Target
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.blas import one_blas_thread
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.memory import require_memory
from bayeslayer.utils.settings import Settings

# Above these, float32 loses a weight of 1 beside the rate of an empty pair, or a count's last unit.
_FLOAT32_EMPTY_RATE = 1e3
_FLOAT32_COUNT = 2**24
# NUTS accepts a step by a difference of log densities, each a sum of a term for every event and
# parameter. Above this many terms float32 rounds that by 0.01 or more, and the steps shrink to 0.
_FLOAT32_TERMS = 20_000


def build_model(
    target: Target, auxiliary: AuxiliaryLayers, settings: Settings
) -> tuple[Model, list[Channel]]:
    check_memory(target, auxiliary, settings)
    if settings.model == "adaptive":
        return adaptive.build(target, auxiliary, settings, build_channels(target, auxiliary))
    from bayeslayer.models import paper

    return paper.build(target, auxiliary, settings), []


@one_blas_thread()
def run(target: Target, auxiliary: AuxiliaryLayers, settings: Settings) -> Fitted:
    """Fit, and record what has not converged without warning of it."""
    with _precision(target, auxiliary, settings):
        model, channels = build_model(target, auxiliary, settings)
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

    fold = 0 if target.directed else 1 if settings.model == "adaptive" else 0.5
    rates, best = Rates.of(model.terms(draws), channels, fold), model.terms(mode.params)
    if channels and not target.measured.all():
        rates = with_stand_in(rates, target, auxiliary)
    vectors = best["left"].astype(float), best["right"].astype(float)
    history = _mean_elbo(stats["elbo"]) if "elbo" in stats else mode.history
    fitted = Fitted(target, auxiliary, settings, rates, vectors, history, stats)
    if fitted.sampled:
        return replace(fitted, warnings=tuple(complaints(fitted)))
    if mode.converged or not settings.tol:
        return fitted
    warning = (
        f"EM stopped after {settings.max_iter} steps while its objective was still rising. Raise "
        f"max_iter, or raise tol above {settings.tol:g}."
    )
    return replace(fitted, warnings=(warning,))


def _needs_no_jax(settings: Settings) -> bool:
    return settings.model == "adaptive" and settings.inference == "map"


def _precision(
    target: Target, auxiliary: AuxiliaryLayers, settings: Settings
) -> AbstractContextManager:
    if _needs_no_jax(settings):
        return nullcontext()
    import jax

    from bayeslayer.linalg.jax_ops import in_float64

    return jax.enable_x64(in_float64() or _needs_float64(target, auxiliary, settings))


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


def check_memory(target: Target, auxiliary: AuxiliaryLayers, settings: Settings) -> None:
    """Estimate the peak from the sizes of the largest arrays, and of their copies."""
    n, k, links = target.n_nodes, settings.n_components, target.links.nnz
    borrowed = sum(layer.nnz for layer in auxiliary.layers.values())
    if settings.model == "adaptive":
        needed = 40 * n * k + links * (12 * k + 1000) + 600 * borrowed
    else:
        needed = 40 * n * k + (links + borrowed) * (8 * k + 100)
    require_memory(needed, "This fit", "lower n_components, or name fewer layers with similar")
    if settings.inference != "map":
        needed += 20 * settings.chains * settings.draws * n * (k + 1)
        require_memory(needed, "Keeping the draws", "lower draws or chains, and raise thin instead")


def _check_finite(values: Params) -> None:
    if not all(np.isfinite(value).all() for value in values.values()):
        raise InputError("The fit overflowed; rescale the weights to be nearer 1, or drop counts.")


def _mean_elbo(elbo: np.ndarray) -> np.ndarray:
    """Average over chains. A step that overflowed was skipped, and has no value."""
    return np.ma.masked_invalid(elbo.astype(float)).mean(axis=0).compressed()
