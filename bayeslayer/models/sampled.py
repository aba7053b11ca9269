"""The adaptive model in JAX: its Gibbs sweep, and its NumPyro program."""

from dataclasses import dataclass
from typing import Annotated

import jax
import jax.numpy as jnp
from jax.flatten_util import ravel_pytree

from bayeslayer.evidence.channel import Channel
from bayeslayer.linalg import variates
from bayeslayer.linalg.jax_ops import Exposure, Sparse, floats
from bayeslayer.models.allocation import Allocated
from bayeslayer.models.base import Params
from bayeslayer.models.known import rectangles, unknown_pairs
from bayeslayer.models.rebalancing import rebalanced
from bayeslayer.models.sweep import Adaptive, Step
from bayeslayer.models.traced_stack import TracedStack
from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import TINY, Floats
from bayeslayer.utils.settings import Settings


@dataclass(frozen=True)
class _Drawn(Step):
    """Gibbs's step. A numerator is a Gamma variate whose shape is prior shape + drawn count."""

    observed: Allocated
    idle: Annotated[jax.Array, "entries"] | None  # see ``Allocated.drawn_counts``

    def used(self, exposure: jax.Array, name: str, params: Params) -> jax.Array:
        """Leave out the exposure that follows each link's first event."""
        if self.idle is None:
            return exposure
        return jnp.maximum(exposure - self.observed.exposure(params, name, self.idle), 0)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Sampled(Adaptive):
    observed: Allocated

    @classmethod
    def of(
        cls,
        target: Target,
        channels: list[Channel],
        priors: dict[str, tuple[Floats, Floats]],
        settings: Settings,
    ) -> "Sampled":
        outer = [(floats(a), floats(b)) for a, b in rectangles(target.blocks, target.measured)]
        unknown = unknown_pairs(target)
        forward, backward = (
            Sparse.of(-each.tocsr()) if unknown.nnz else None for each in (unknown, unknown.T)
        )
        return cls(
            Allocated.of(target, channels, settings.counts),
            (Exposure(tuple(outer), forward), Exposure(tuple((b, a) for a, b in outer), backward)),
            TracedStack.of(channels, target),
            jax.tree.map(floats, priors),
            (target.n_nodes, settings.n_components, len(channels)),
        )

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
