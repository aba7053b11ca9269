"""Sharing each observed link's latent count among the terms of the adaptive model's rate."""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from scipy import sparse

from bayeslayer.evidence.channel import Channel
from bayeslayer.kernels import variates
from bayeslayer.kernels.matrices import TINY, Sparse, column_sums, floats, padded, static
from bayeslayer.models.base import Params
from bayeslayer.network.target import Target

# Above this mean count, splitting a link's count beats placing its events one by one.
_HEAVY = 50


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Observed:
    """The target's links. An undirected link is two entries, which share its count."""

    links: Sparse
    reverse: Sparse  # the transpose
    order: Any  # the entry of ``links`` for each entry of ``reverse``
    evidence: Any  # channels × entries
    directed: bool = static()
    counts: bool = static()
    heavy: bool = static()

    @classmethod
    def of(cls, target: Target, channels: list[Channel], counts: bool, fuse: bool) -> "Observed":
        links = sparse.csr_array(target.links).sorted_indices()
        i, j = links.nonzero()
        return cls(
            Sparse.of(links, fuse),
            Sparse.of(links.T.tocsr(), fuse),
            padded(np.lexsort((i, j)).astype(np.int32)),
            padded(np.array([floats(channel.at(i, j)) for channel in channels])),
            target.directed,
            counts,
            bool(links.sum() > _HEAVY * links.nnz),
        )

    def rates(self, p: Params) -> jax.Array:
        """Return the rate of each entry's link."""
        return self.whole(self._own(p))

    def exposure(self, p: Params, name: str, weights: jax.Array) -> jax.Array:
        """Return the exposure of one parameter on the links alone, each with a weight."""
        return jax.grad(lambda value: weights @ self._own(p | {name: value}))(p[name])

    def whole(self, own: jax.Array) -> jax.Array:
        """Turn each entry's E_ij into the rate of its link."""
        return (own if self.directed else own + own[self.order]) + TINY

    def unit_terms(self, p: Params) -> jax.Array:
        """Return each term of each entry's E_ij at a weight of 1: the groups, then the channels."""
        groups = (p["s"][self.links.rows] * p["t"][self.links.columns]).T
        return jnp.concatenate([groups, self.evidence * self._activity(p)])

    def log_likelihoods(self, rates: jax.Array) -> jax.Array:
        """Return terms that add up to the log likelihood plus the sum of all known pairs' rates."""
        logs = jnp.log(rates) if self.counts else rates + jnp.log(-jnp.expm1(-rates))
        return self.links.values * logs / (1 if self.directed else 2)

    def expected_counts(self, p: Params, rates: jax.Array) -> Params:
        ratio = self.links.values / (rates if self.counts else -jnp.expm1(-rates))
        flipped = jnp.where(self.reverse.values > 0, ratio[self.order], 0)
        borrowed = p["w"] @ self.evidence
        s = p["s"] * p["lam"] * self.links.times(p["t"], ratio)
        return {
            "s": s,
            "t": p["t"] * p["lam"] * self.reverse.times(p["s"], flipped),
            "lam": column_sums(s),
            "u": p["u"] * self.links.times(p["v"], ratio * borrowed),
            "v": p["v"] * self.reverse.times(p["u"], flipped * borrowed[self.order]),
            "w": p["w"] * (self.evidence @ (ratio * self._activity(p))),
        }

    def drawn_counts(self, p: Params, terms: jax.Array, key: jax.Array) -> tuple[Params, Any]:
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

    def _place(self, terms: jax.Array, empty: jax.Array, key: jax.Array) -> Any:
        """Give each event to one term, in batches as long as the list of links."""
        own, running = lax.scan(lambda total, term: (total + term,) * 2, terms[0] * 0, terms)
        rates, batch = self.whole(own), jnp.arange(len(own))

        def place(link: jax.Array, real: jax.Array, key: jax.Array, totals: Any) -> Any:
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

        def place_batch(number: jax.Array, totals: Any) -> Any:
            event = number * len(batch) + batch
            link = jnp.minimum(jnp.searchsorted(ends, event, side="right"), len(batch) - 1)
            return place(link, event < ends[-1], jax.random.fold_in(key, number), totals)

        return lax.fori_loop(0, -(-ends[-1] // len(batch)), place_batch, start)

    def _split(self, terms: jax.Array, empty: jax.Array, key: jax.Array) -> Any:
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

    def _own(self, p: Params) -> jax.Array:
        borrowed = self._activity(p) * (p["w"] @ self.evidence)
        return self.links.dot(p["s"] * p["lam"], p["t"]) + borrowed

    def _activity(self, p: Params) -> jax.Array:
        return p["u"][self.links.rows] * p["v"][self.links.columns]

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
