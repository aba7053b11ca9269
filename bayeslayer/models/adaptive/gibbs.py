"""The adaptive model in JAX, for the samplers: its sparse NumPyro model, and its Gibbs step.

One Gibbs step has three parts:

1. ``hmc_step`` moves the weights λ and w, with the latent counts summed out. The terms of the rate
   overlap, so given those counts the weights could hardly move, and the chain would need thousands
   of steps to cross their posterior.
2. ``Allocated`` draws each link's latent count, and the term that each of its events came from.
3. ``Adaptive.m_step`` draws every parameter from its Gamma conditional.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.flatten_util import ravel_pytree

from bayeslayer.evidence.channel import Channel
from bayeslayer.linalg import variates
from bayeslayer.linalg.array_api import Array, column_sums, static
from bayeslayer.linalg.jax_ops import Exposure, Sparse, floats, padded
from bayeslayer.models.adaptive.exposures_jax import TracedStack
from bayeslayer.models.adaptive.model import Adaptive, Observed, tabulate
from bayeslayer.models.base import Params
from bayeslayer.models.known import rectangles, unknown_pairs
from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import TINY, Floats
from bayeslayer.utils.settings import Settings

# Above this mean count, splitting a link's count beats placing its events one by one.
_HEAVY = 50
# Of the Hamiltonian move. The step size is drawn anew each time, so that no path closes on itself.
_LEAPS = 10
_LEAST_STEP, _MOST_STEP = 0.2, 0.5

_Totals: TypeAlias = tuple[jax.Array, ...]  # events by source, by target and by term


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Sampled(Adaptive):
    observed: "Allocated"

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

    def numpyro_model(self) -> None:
        import numpyro

        params = {name: numpyro.sample(name, prior) for name, prior in self.distributions().items()}
        rates, exposures = self.observed.rates(params), self._exposures(params)
        numpyro.factor("links", self._log_likelihood(params, rates, exposures))

    def gibbs_step(self, params: Params, key: Array) -> tuple[Params, Array]:
        sums, rates = self._exposures(params), self.observed.rates(params)
        numerators, idle = self._numerators(
            params, {"lam": sums.by_group, "w": sums.by_channel}, key
        )
        shorten = None if idle is None else partial(self.observed.without_idle, idle)
        drawn = self.m_step(params, numerators, sums, shorten)
        return drawn, self._objective(params, rates, sums)

    def _numerators(
        self, params: Params, exposures: Params, key: Array
    ) -> tuple[Params, Array | None]:
        """Draw Gamma(a + n, 1) for each parameter. See ``drawn_counts`` for the second value."""
        move_key, count_key, gamma_key = jax.random.split(key, 3)
        observed, names = self.observed, ("lam", "w")
        shape = jnp.concatenate([jnp.full(len(params[x]), self.priors[x][0]) for x in names])
        rate = jnp.concatenate([self.priors[x][1] + exposures[x] for x in names])
        terms = observed.unit_terms(params) / rate[:, None]
        mass = hmc_step(
            jnp.concatenate([params[x] for x in names]) * rate,
            shape,
            lambda mass: observed.log_likelihoods(observed.whole(mass @ terms)),
            move_key,
        )
        counts, idle = observed.drawn_counts(params, mass[:, None] * terms, count_key)
        shapes, unravel = ravel_pytree({x: self.priors[x][0] + counts[x] for x in params})
        return unravel(variates.gamma(gamma_key, shapes) + TINY), idle


def hmc_step(
    mass: jax.Array, shape: jax.Array, log_likelihoods: Callable, key: jax.Array
) -> jax.Array:
    """Take one step of Hamiltonian Monte Carlo in the masses of the terms.

    A term's mass is its weight times b + e, and so about its number of links. The masses' density
    is that of independent Gamma(shape, 1) variables times exp(Σ ``log_likelihoods``). The leapfrog
    steps are in z, where mass = softplus(z)². There the curvature is bounded for small and large
    masses alike, so that one step size serves without any tuning.
    """

    def log_density(z: jax.Array) -> tuple[jax.Array, jax.Array]:
        root = jax.nn.softplus(z)
        prior = (2 * shape - 1) * jnp.log(root) - root**2 + jax.nn.log_sigmoid(z)
        parts = jnp.concatenate([prior, log_likelihoods(root**2)])
        return parts.sum(), parts  # a difference of parts rounds less than one of sums

    def leap(number: jax.Array, state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        z, momentum, first, _ = state
        z = z + (number > 0) * step * momentum
        slope, parts = jax.grad(log_density, has_aux=True)(z)
        kick = jnp.where((number == 0) | (number == _LEAPS), step / 2, step)
        return z, momentum + kick * slope, jnp.where(number == 0, parts, first), parts

    push_key, uniform_key = jax.random.split(key)
    push = jax.random.normal(push_key, mass.shape, mass.dtype)
    length, chance = jax.random.uniform(uniform_key, (2,), mass.dtype)
    step, root = _LEAST_STEP + (_MOST_STEP - _LEAST_STEP) * length, jnp.sqrt(mass)
    z = root + jnp.log(-jnp.expm1(-root))
    blank = jnp.zeros_like(jax.eval_shape(log_density, z)[1])
    z, momentum, before, after = lax.fori_loop(0, _LEAPS + 1, leap, (z, push, blank, blank))
    gain = (after - before).sum() + (push @ push - momentum @ momentum) / 2
    return jnp.where(jnp.log(chance) < gain, jax.nn.softplus(z) ** 2, mass)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Allocated(Observed):
    """The target's links in JAX, padded, and the sharing of their events among the terms."""

    heavy: bool = static()

    @classmethod
    def of(cls, target: Target, channels: list[Channel], counts: bool) -> "Allocated":
        links, reverse, order, evidence = tabulate(target, channels, floats(0).dtype)
        return cls(
            Sparse.of(links),
            Sparse.of(reverse),
            padded(order.astype(np.int32)),
            padded(evidence),
            target.directed,
            counts,
            bool(links.sum() > _HEAVY * links.nnz),
        )

    def without_idle(
        self, idle: Annotated[Array, "entries"], exposure: Array, name: str, p: Params
    ) -> jax.Array:
        """Take off a site's exposure the time that follows each link's first event.

        The rate is linear in each parameter, so the exposure on the links is its gradient.
        """
        unused = jax.grad(lambda value: idle @ self.own({**p, name: value}).rate)(p[name])
        return jnp.maximum(exposure - unused, 0)

    def unit_terms(self, p: Params) -> jax.Array:
        """Return each term of each entry's E_ij at a weight of 1: the groups, then the channels."""
        groups = (p["s"][self.links.rows] * p["t"][self.links.columns]).T
        return jnp.concatenate([groups, self.evidence * self._activity(p)])

    def drawn_counts(
        self, p: Params, terms: jax.Array, key: jax.Array
    ) -> tuple[Params, Array | None]:
        """Draw the counts, and for each entry the share of its exposure that they leave unused.

        Without ``counts``, a link only says that its Poisson process had a first event within one
        unit of time. So draw that event, and stop the clock there. The later events would tell
        nothing, yet tie each draw to the last one: at high rates the chain would hardly move.
        """
        k, (time_key, key) = len(p["lam"]), jax.random.split(key)
        # A node's column k counts all its events that went to a channel.
        by_source, by_target, by_term = (self._split if self.heavy else self._place)(
            terms, jnp.zeros((len(p["u"]), k + 1), terms.dtype), key
        )
        counts = {
            "s": by_source[:, :k],
            "t": by_target[:, :k],
            "lam": by_term[:k],
            "u": by_source[:, k],
            "v": by_target[:, k],
            "w": by_term[k:],
        }
        if self.counts:
            return counts, None
        first = variates.first_arrival(time_key, self.whole(column_sums(terms)))
        return counts, self.whole(self._once() * (1 - first)) * self.links.values

    def _place(self, terms: jax.Array, empty: jax.Array, key: jax.Array) -> _Totals:
        """Give each event to one term, in batches as long as the list of links."""
        own, running = lax.scan(lambda total, term: (total + term,) * 2, terms[0] * 0, terms)
        rates, batch = self.whole(own), jnp.arange(len(own))

        def place(link: jax.Array, real: Array, key: jax.Array, totals: _Totals) -> _Totals:
            point = jax.random.uniform(key, batch.shape, own.dtype) * rates[link]
            if not self.directed:
                beyond = point >= own[link]
                link, point = jnp.where(beyond, self.order[link], link), point - beyond * own[link]
            term = _first_above(running, link, point)
            column = jnp.minimum(term, empty.shape[1] - 1)
            return (
                totals[0].at[self.links.rows[link], column].add(real),
                totals[1].at[self.links.columns[link], column].add(real),
                totals[2].at[term].add(real),
            )

        start = empty, empty, jnp.zeros(len(terms), terms.dtype)
        if not self.counts:
            return place(batch, self._once(), key, start)
        ends = jnp.cumsum(self.links.values.astype("int32") * self._once())

        def place_batch(number: jax.Array, totals: _Totals) -> _Totals:
            event = number * len(batch) + batch
            link = jnp.minimum(jnp.searchsorted(ends, event, side="right"), len(batch) - 1)
            return place(link, event < ends[-1], jax.random.fold_in(key, number), totals)

        return lax.fori_loop(0, -(-ends[-1] // len(batch)), place_batch, start)

    def _split(self, terms: jax.Array, empty: jax.Array, key: jax.Array) -> _Totals:
        """Split each count by a multinomial draw."""
        side_key, key = jax.random.split(key)
        own, counts = terms.sum(axis=0), self.links.values
        if not self.directed:
            first = jax.random.binomial(side_key, counts, own / self.whole(own), dtype=own.dtype)
            counts = jnp.where(self._once(), first, (counts > 0) * (counts - first[self.order]))
        shares = jax.random.multinomial(key, counts, (terms / (own + TINY)).T, dtype=own.dtype)
        k = empty.shape[1] - 1
        columns = jnp.column_stack([shares[:, :k], shares[:, k:].sum(axis=1)])
        ends = self.links.rows, self.links.columns
        return *(empty.at[end].add(columns) for end in ends), shares.sum(axis=0)

    def _once(self) -> Array:
        """Mark one entry of each link."""
        return (self.links.values > 0) & (self.directed | (self.links.rows < self.links.columns))


def _first_above(running: jax.Array, link: jax.Array, point: jax.Array) -> jax.Array:
    """Find by bisection the first term at which a link's running total exceeds the point."""
    last = len(running) - 1

    def halve(power: jax.Array, term: jax.Array) -> jax.Array:
        ahead = jnp.minimum(term + (1 << (last.bit_length() - 1 - power)), last)
        return jnp.where(running[ahead - 1, link] <= point, ahead, term)

    return lax.fori_loop(0, last.bit_length(), halve, jnp.zeros(len(link), int))
