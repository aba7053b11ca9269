"""The adaptive model, which learns how much to borrow from each kind of evidence.

    E_ij = Σ_k λ_k·s_ik·t_jk + u_i·v_j·Σ_c w_c·Xᶜ_ij

A pair is a link if a Poisson(E_ij) count is positive; an undirected pair has rate E_ij + E_ji.
Every parameter has a Gamma prior and, given the links' latent counts, a Gamma conditional.
"""

from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.flatten_util import ravel_pytree

from bayeslayer.evidence.catalogue import DENSE_NODES
from bayeslayer.evidence.channel import Channel
from bayeslayer.kernels import variates
from bayeslayer.kernels.matrices import TINY, Exposure, column_sums, floats, static
from bayeslayer.models import known
from bayeslayer.models.allocation import Observed
from bayeslayer.models.base import Params
from bayeslayer.models.rebalancing import rebalanced
from bayeslayer.models.stack import Stack, stack_channels
from bayeslayer.network.target import Lenders, Target
from bayeslayer.support.settings import PRIOR_SHAPES, Settings

# A priori, the layers' own channels together weigh as much as this many other channels.
_LAYERS_WEIGH = 4
_LEAST_SIMILARITY = 0.01


class _Sums(NamedTuple):
    """Sums over the known pairs: for each source i, and then in all."""

    partners: Annotated[jax.Array, "nodes k"]  # Σ_j t_jk
    evidence: Annotated[jax.Array, "channels nodes"]  # Σ_j Xᶜ_ij·v_j
    by_group: Annotated[jax.Array, "k"]  # Σ_ij s_ik·t_jk
    by_channel: Annotated[jax.Array, "channels"]  # Σ_ij u_i·Xᶜ_ij·v_j


class _Expected(NamedTuple):
    """EM's step. A numerator is prior shape + expected count: the mode in log coordinates."""

    numerators: Params

    def used(self, exposure: jax.Array, name: str, params: Params) -> jax.Array:
        return exposure


class _Drawn(NamedTuple):
    """Gibbs's step. A numerator is a Gamma variate whose shape is prior shape + drawn count."""

    numerators: Params
    observed: Observed
    idle: Annotated[jax.Array, "entries"] | None  # see ``Observed.drawn_counts``

    def used(self, exposure: jax.Array, name: str, params: Params) -> jax.Array:
        """Leave out the exposure that follows each link's first event."""
        if self.idle is None:
            return exposure
        return jnp.maximum(exposure - self.observed.exposure(params, name, self.idle), 0)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Adaptive:
    observed: Observed
    known: tuple[Exposure, Exposure]  # 1 for each pair in the likelihood, and the transpose
    stack: Stack
    priors: dict[str, tuple[Any, Any]]  # shape and rate
    size: tuple[int, int, int] = static()  # nodes, components, channels

    def start(self, rng: np.random.Generator) -> Params:
        means = {
            name: np.full(dimensions, np.divide(*jax.device_get(self.priors[name])))
            for name, dimensions in self._dimensions().items()
        }
        means |= {name: rng.exponential(means[name]) for name in "st"}
        means |= {name: means[name] / 2 for name in ("lam", "w")}  # each term explains half
        return {name: floats(value) for name, value in means.items()}

    def sweep(self, params: Params) -> tuple[Params, jax.Array]:
        sums, rates = self._exposures(params), self.observed.rates(params)
        counts = self.observed.expected_counts(params, rates)
        step = _Expected({name: self.priors[name][0] + counts[name] for name in params})
        return self._updated(params, sums, step), self._objective(params, rates, sums)

    def gibbs_sweep(self, params: Params, key: jax.Array) -> tuple[Params, jax.Array]:
        sums, rates = self._exposures(params), self.observed.rates(params)
        step = self._drawn(params, {"lam": sums.by_group, "w": sums.by_channel}, key)
        return self._updated(params, sums, step), self._objective(params, rates, sums)

    def program(self) -> None:
        import numpyro
        from numpyro import distributions as dist

        params = {
            name: numpyro.sample(name, dist.Gamma(*self.priors[name]).expand(size).to_event())
            for name, size in self._dimensions().items()
        }
        rates, exposures = self.observed.rates(params), self._exposures(params)
        numpyro.factor("links", self._log_likelihood(params, rates, exposures))

    def interior(self, mode: Params) -> Params:
        return mode

    def terms(self, params: Params) -> Params:
        left = params["s"] * params["lam"][..., None, :]
        return {"left": left, "right": params["t"]} | {name: params[name] for name in "uvw"}

    def _dimensions(self) -> dict[str, tuple[int, ...]]:
        n, k, c = self.size
        return {"s": (n, k), "t": (n, k), "lam": (k,), "u": (n,), "v": (n,), "w": (c,)}

    def _exposures(self, p: Params) -> _Sums:
        partners, evidence = self.known[0].times(p["t"]), self.stack.row_sums(p["v"])
        return _Sums(partners, evidence, column_sums(p["s"] * partners), evidence @ p["u"])

    def _updated(self, params: Params, sums: _Sums, step: _Expected | _Drawn) -> Params:
        """Set each parameter in turn to its numerator / (prior rate + exposure)."""
        new = dict(params)

        def update(name: str, exposure: jax.Array) -> None:
            used = step.used(exposure, name, new)
            new[name] = step.numerators[name] / (self.priors[name][1] + used)

        update("lam", sums.by_group)
        update("w", sums.by_channel)
        update("s", new["lam"] * sums.partners)
        update("u", new["w"] @ sums.evidence)
        update("t", new["lam"] * self.known[1].times(new["s"]))
        update("v", self.stack.column_sums(jnp.outer(new["w"], new["u"])))
        return new

    def _drawn(self, params: Params, exposures: Params, key: jax.Array) -> _Drawn:
        move_key, count_key, gamma_key = jax.random.split(key, 3)
        observed, names = self.observed, ("lam", "w")
        shape = jnp.concatenate([jnp.full(len(params[x]), self.priors[x][0]) for x in names])
        rate = jnp.concatenate([self.priors[x][1] + exposures[x] for x in names])
        terms = observed.unit_terms(params) / rate[:, None]
        mass = rebalanced(
            jnp.concatenate([params[x] for x in names]) * rate,
            shape,
            lambda mass: observed.log_likelihoods(observed.whole(mass @ terms)),
            move_key,
        )
        counts, idle = observed.drawn_counts(params, mass[:, None] * terms, count_key)
        shapes, unravel = ravel_pytree({x: self.priors[x][0] + counts[x] for x in params})
        return _Drawn(unravel(variates.gamma(gamma_key, shapes) + TINY), observed, idle)

    def _objective(self, p: Params, rates: jax.Array, sums: _Sums) -> jax.Array:
        return self._log_likelihood(p, rates, sums) + self._log_prior(p)

    def _log_likelihood(self, p: Params, rates: jax.Array, sums: _Sums) -> jax.Array:
        total = p["lam"] @ sums.by_group + p["w"] @ sums.by_channel
        return self.observed.log_likelihoods(rates).sum() - total

    def _log_prior(self, params: Params) -> Any:
        """In log coordinates, and 0 at its peak, so that no constant hides the objective's rise."""
        total = 0
        for name, (shape, rate) in self.priors.items():
            ratio = params[name] * rate / shape
            total += (shape * (jnp.log(ratio) - ratio + 1)).sum()
        return total


def build(
    target: Target, lenders: Lenders, settings: Settings, channels: list[Channel]
) -> tuple[Adaptive, list[Channel]]:
    """Return the model, and those of the channels that are not empty."""
    n, k, may_fuse = target.n_nodes, settings.n_components, settings.inference == "map"
    stack, channels, totals = stack_channels(channels, target, n <= DENSE_NODES, may_fuse)
    # Each prior mean lets the groups, or the channels, account for all observed links alone.
    links = target.links.sum() / (1 if target.directed else 2)
    means: Params = dict.fromkeys("stuv", 1.0)
    pairs = sum(int(sources.sum()) * int(targets.sum()) for sources, targets in target.blocks)
    means |= {"lam": links / (k * pairs), "w": _prior_shares(channels, lenders) * links / totals}
    priors = {name: (floats(a), floats(a / means[name])) for name, a in PRIOR_SHAPES.items()}

    observed = Observed.of(target, channels, settings.counts, may_fuse)
    exposures = known.exposures(target, may_fuse)
    return Adaptive(observed, exposures, stack, priors, (n, k, len(channels))), channels


def _prior_shares(channels: list[Channel], lenders: Lenders) -> np.ndarray:
    """Share the links among the channels, a layer's part in proportion to its similarity."""
    similarity = np.maximum(list(lenders.chosen.values()), _LEAST_SIMILARITY)
    each = min(1, _LAYERS_WEIGH / max(1, len(similarity)))
    shares = np.array([1 if c.layer is None else each * similarity[c.layer] for c in channels])
    return shares / shares.sum()
