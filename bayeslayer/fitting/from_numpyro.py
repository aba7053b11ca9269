"""A result from the draws of a user's own sampler."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from numpyro import handlers
from numpyro.infer import MCMC
from numpyro.primitives import Messenger

from bayeslayer.checks.pointwise import measured_pairs
from bayeslayer.fitting import first_stage
from bayeslayer.fitting.to_numpyro import Built, built_of
from bayeslayer.inference.posterior.rates import Rates
from bayeslayer.models.base import NumpyParams
from bayeslayer.result import Result
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.errors import ConvergenceWarning, InputError, counted, warn
from bayeslayer.utils.settings import LEAST_DRAWS, OWN_SAMPLER

# ArviZ's names for NumPyro's fields.
_STATS = {"diverging": "diverging", "energy": "energy", "num_steps": "n_steps"}
# Two rates count as the same within this share, plus this share of the mean rate.
_SAME_RATE = 0.01


def from_numpyro(model: Callable[..., None], draws: MCMC | Mapping[str, ArrayLike]) -> Result:
    """Turn your own posterior draws into a result, like that of ``fit(..., refine=False)``.

    The draws may come from a changed model, with other priors and further sites, as long as it has
    the latent sites of ``model`` and makes the same rates of them. The result's predictive check
    and log likelihood use the likelihood of ``model``. Groups swap between chains, so its
    ``node_vectors`` are the means of the first chain.

    Args:
        model: What :func:`numpyro_model` returned, or a function or handler that calls it. A site
            that ``condition(model, …)`` or ``substitute(model, …)`` holds fixed needs no draws.
        draws: An ``MCMC`` that has run, or an array (chain, draw, …) for each latent site. Arrays
            (draw, …), as ``Predictive`` gives them from a guide, are taken for one chain.

    Raises:
        InputError: A site is missing or has the wrong shape, or the draws hold rates E that are not
            those of ``model``.

    Example:
        >>> import jax
        >>> from numpyro.infer import MCMC, NUTS
        >>> model = bl.numpyro_model(bl.datasets.load("sample"), "binding", "mle", n_components=2)
        >>> mcmc = MCMC(NUTS(model), num_warmup=100, num_samples=100, progress_bar=False)
        >>> mcmc.run(jax.random.key(0))
        >>> best = bl.from_numpyro(model, mcmc).rank(5)
    """
    wrappers = list(_unwrapped(model))
    built = built_of(wrappers[-1])
    stats: NumpyParams = {}
    if isinstance(draws, MCMC):
        wrappers += _unwrapped(getattr(draws.sampler, "model", None))
        draws, stats = _read_mcmc(draws)
    elif not isinstance(draws, Mapping):
        raise InputError(
            f"draws is a {type(draws).__name__}; give an MCMC, or a dict of arrays by site."
        )
    by_chain = _latent_sites(built.model.dimensions, draws, _held_fixed(wrappers))
    fitted = _fitted(built, by_chain, stats, draws)
    for message in fitted.warnings:
        warn(message, ConvergenceWarning)
    return Result(fitted)


def _unwrapped(model: object) -> Iterator[object]:
    """Yield the handlers around a model, from the outside in, and then the model."""
    yield model
    if isinstance(model, Messenger | partial):
        yield from _unwrapped(model.fn if isinstance(model, Messenger) else model.func)


def _held_fixed(wrappers: list[object]) -> dict[str, ArrayLike]:
    fixing = (x for x in wrappers if isinstance(x, handlers.condition | handlers.substitute))
    return {site: value for each in fixing for site, value in (each.data or {}).items()}


def _read_mcmc(mcmc: MCMC) -> tuple[Mapping[str, ArrayLike], NumpyParams]:
    """Return the draws by chain, and the sampler's statistics."""
    try:
        draws, fields = mcmc.get_samples(True), mcmc.get_extra_fields(True)
    except (AssertionError, AttributeError, TypeError):
        raise InputError("The MCMC has no draws yet; call its run method first.") from None
    if not isinstance(draws, Mapping):
        raise InputError("The MCMC's draws have no names; give a dict of arrays by site.")
    stats = {name: np.asarray(fields[field]) for field, name in _STATS.items() if field in fields}
    if "potential_energy" in fields:
        stats["lp"] = -np.asarray(fields["potential_energy"])
    return draws, stats


def _latent_sites(
    dimensions: dict[str, tuple[int, ...]],
    draws: Mapping[str, ArrayLike],
    fixed: Mapping[str, ArrayLike],
) -> NumpyParams:
    """Return an array (chain, draw, …) for each of the model's sites, or refuse the draws."""
    drawn = {site: _numbers(site, draws[site]) for site in dimensions if site in draws}
    if missing := [x for x in dimensions if x not in drawn and (x not in fixed or not drawn)]:
        there = ", ".join(map(str, draws)) or "no site"
        raise InputError(
            f"The draws lack {', '.join(missing)}, and have {there}; give the sites "
            f"{', '.join(dimensions)}, by numpyro.deterministic if they are derived."
        )
    first = next(iter(drawn))
    leading = drawn[first].shape[: -len(dimensions[first])]
    for site, values in drawn.items():
        wanted = f"(chains, draws, {', '.join(map(str, dimensions[site]))})"
        if values.shape[-len(dimensions[site]) :] != dimensions[site] or len(leading) not in (1, 2):
            raise InputError(
                f"The draws of {site} have the shape {values.shape}, where this model needs "
                f"{wanted}; give the model that was sampled, with its n_components and layers."
            )
        if values.shape != leading + dimensions[site]:
            raise InputError(
                f"The draws of {site} have the shape {values.shape}, and those of {first} "
                f"{drawn[first].shape}; give each site as many chains and draws, as {wanted}."
            )
    size = (1, *leading)[-2:]
    if size[1] < LEAST_DRAWS or not size[0]:
        raise InputError(
            f"The draws have the shape {drawn[first].shape} at {first}: {counted(size[0], 'chain')}"
            f" of {counted(size[1], 'draw')}; give at least {LEAST_DRAWS} draws for each chain."
        )
    dtype, found = np.result_type(np.float32, *drawn.values()), {}
    for site, shape in dimensions.items():
        values = drawn[site] if site in drawn else _numbers(site, fixed[site])
        try:
            found[site] = np.broadcast_to(values, size + shape).astype(dtype)
        except ValueError:
            raise InputError(
                f"{site} is held at a value of the shape {values.shape}; give one of {shape}."
            ) from None
    return found


def _numbers(site: str, values: ArrayLike) -> np.ndarray:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"The chains of {site} differ in shape; cut them to one length.") from None
    if array.dtype.kind not in "fiu" or not (np.isfinite(array) & (array >= 0)).all():
        raise InputError(
            f"The draws of {site} are not all finite numbers of at least 0; give the parameters "
            "themselves, not their logarithms."
        )
    return array


def _fitted(
    built: Built, by_chain: NumpyParams, stats: NumpyParams, given: Mapping[str, ArrayLike]
) -> Fitted:
    model, channels, context, settings, notes = built
    chains, draws = next(iter(by_chain.values())).shape[:2]
    settings = replace(settings, inference=OWN_SAMPLER, chains=chains, draws=draws)
    settings = replace(settings, warmup=None, thin=None, target_accept=None)
    joined = {site: x.reshape(-1, *x.shape[2:]) for site, x in by_chain.items()}
    terms = model.terms(joined)
    rates = first_stage.rates_of(terms, channels, context.target, settings)
    if "E" in given:
        _check_rates(given["E"], rates, built)
    left, right = (terms[side][:draws].mean(axis=0, dtype=float) for side in ("left", "right"))
    if others := [str(site) for site in given if site not in by_chain and site != "E"]:
        notes += (f"The scores rest on {', '.join(by_chain)}, and not on {', '.join(others)}.",)
    fitted = first_stage.fitted_from(context, settings, rates, (left, right), np.zeros(0), stats)
    return replace(fitted, notes=notes)


def _check_rates(drawn: ArrayLike, rates: Rates, built: Built) -> None:
    """Refuse a changed model that has other rates: we would rank by ours without a word."""
    n, drawn = built.context.target.n_nodes, np.asarray(drawn)
    if drawn.shape[-2:] != (n, n) or drawn.size != rates.n_draws * n * n:
        return
    theirs, (i, j) = drawn.reshape(-1, n, n)[0], measured_pairs(built.context.target)
    ours = rates.draw(0).at(i, j)[:, 0]
    forms = [theirs[i, j]]
    if not rates.directed:  # their E may be that of one direction
        forms.append(rates.scale * (theirs[i, j] + theirs[j, i]))
    if len(i) and not any(
        np.allclose(x, ours, _SAME_RATE, _SAME_RATE * ours.mean()) for x in forms
    ):
        raise InputError(
            f"The draws of E are not the rates that this model makes of "
            f"{', '.join(built.model.dimensions)}, so a ranking from those would not be yours; "
            "give the model that was sampled, or fold your further terms into its sites."
        )
