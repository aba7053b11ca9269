"""Drawing each observed link's latent count, and the term of the rate that each event came from."""

from dataclasses import dataclass
from typing import TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from bayeslayer.evidence.channel import Channel
from bayeslayer.linalg import variates
from bayeslayer.linalg.array_api import column_sums, static
from bayeslayer.linalg.jax_ops import Sparse, floats, padded
from bayeslayer.models.base import Params
from bayeslayer.models.observed import Observed, tabulate
from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import TINY

# Above this mean count, splitting a link's count beats placing its events one by one.
_HEAVY = 50

_Totals: TypeAlias = tuple[jax.Array, ...]  # events by source, by target and by term


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Allocated(Observed):
    """The target's links in JAX, padded."""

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

    def exposure(self, p: Params, name: str, weights: jax.Array) -> jax.Array:
        """Return the exposure of one parameter on the links alone, each with a weight."""
        return jax.grad(lambda value: weights @ self.own(p | {name: value}).rate)(p[name])

    def unit_terms(self, p: Params) -> jax.Array:
        """Return each term of each entry's E_ij at a weight of 1: the groups, then the channels."""
        groups = (p["s"][self.links.rows] * p["t"][self.links.columns]).T
        return jnp.concatenate([groups, self.evidence * self._activity(p)])

    def drawn_counts(
        self, p: Params, terms: jax.Array, key: jax.Array
    ) -> tuple[Params, jax.Array | None]:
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

        def place(link: jax.Array, real: jax.Array, key: jax.Array, totals: _Totals) -> _Totals:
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

    def _once(self) -> jax.Array:
        """Mark one entry of each link."""
        return (self.links.values > 0) & (self.directed | (self.links.rows < self.links.columns))


def _first_above(running: jax.Array, link: jax.Array, point: jax.Array) -> jax.Array:
    """Find by bisection the first term at which a link's running total exceeds the point."""
    last = len(running) - 1

    def halve(power: jax.Array, term: jax.Array) -> jax.Array:
        ahead = jnp.minimum(term + (1 << (last.bit_length() - 1 - power)), last)
        return jnp.where(running[ahead - 1, link] <= point, ahead, term)

    return lax.fori_loop(0, last.bit_length(), halve, jnp.zeros(len(link), int))
