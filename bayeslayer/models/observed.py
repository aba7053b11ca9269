"""The adaptive model at the observed links: their rates, and their expected latent counts."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from bayeslayer.evidence.channel import Channel
from bayeslayer.linalg.array_api import Array, Entries, column_sums, namespace, static
from bayeslayer.linalg.patterns import compact, entries, with_values
from bayeslayer.models.base import Params
from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import TINY, Floats, Ints, Matrix


class Own(NamedTuple):
    """For each entry (i, j):"""

    rate: Array  # E_ij
    activity: Array  # u_i·v_j
    borrowed: Array  # Σ_c w_c·Xᶜ_ij


@dataclass(frozen=True)
class Observed:
    """The target's links. An undirected link is two entries, which share its count."""

    links: Entries
    reverse: Entries  # the transpose
    order: Annotated[Array, "entries"]  # the entry of ``links`` for each entry of ``reverse``
    evidence: Annotated[Array, "channels entries"]
    directed: bool = static()
    counts: bool = static()

    def rates(self, p: Params) -> Annotated[Array, "entries"]:
        """Return the rate of each entry's link."""
        return self.whole(self.own(p).rate)

    def whole(self, own: Array) -> Array:
        """Turn each entry's E_ij into the rate of its link."""
        return (own if self.directed else own + own[self.order]) + TINY

    def log_likelihoods(self, rates: Array) -> Array:
        """Return terms that add up to the log likelihood plus the sum of all known pairs' rates."""
        xp = namespace(rates)
        logs = xp.log(rates) if self.counts else rates + xp.log(-xp.expm1(-rates))
        return self.links.values * logs / (1 if self.directed else 2)

    def slopes(self, rates: Array, values: Array) -> Array:
        """Return the derivative of a link's term in its rate."""
        return values / (rates if self.counts else -namespace(rates).expm1(-rates))

    def expected_counts(self, p: Params, own: Own) -> Params:
        """Return the events that each parameter is expected to have caused.

        A link of rate E has its count, or else E / (1 − exp(−E)) events. The terms share them in
        proportion, so a term's events are the term times ``ratio``, the events over E.
        """
        ratio = self.slopes(self.whole(own.rate), self.links.values)
        flipped = ratio[self.order] * (self.reverse.values > 0)  # padding has no place
        s = self.links.times(p["t"], ratio) * p["s"]
        t = self.reverse.times(p["s"], flipped) * p["t"]
        s *= p["lam"]
        t *= p["lam"]
        return {
            "s": s,
            "t": t,
            "lam": column_sums(s),
            "u": p["u"] * self.links.times(p["v"], ratio * own.borrowed),
            "v": p["v"] * self.reverse.times(p["u"], flipped * own.borrowed[self.order]),
            "w": p["w"] * (self.evidence @ (ratio * own.activity).astype(self.evidence.dtype)),
        }

    def own(self, p: Params) -> Own:
        activity, borrowed = self._activity(p), p["w"].astype(self.evidence.dtype) @ self.evidence
        groups = self.links.dot(p["s"] * p["lam"], p["t"])
        return Own(groups + activity * borrowed, activity, borrowed)

    def _activity(self, p: Params) -> Array:
        return p["u"][self.links.rows] * p["v"][self.links.columns]


def tabulate(
    target: Target, channels: list[Channel], dtype: DTypeLike
) -> tuple[Matrix, Matrix, Ints, Floats]:
    """Return the arrays of ``Observed``, in the order of its fields."""
    links = compact(target.links)
    places = with_values(links, np.arange(links.nnz)).T.tocsr()
    i, j = entries(links)
    once = np.flatnonzero(target.directed | (i < j))
    order, i, j = places.data, i[once], j[once]
    evidence = np.empty((len(channels), links.nnz), dtype)
    for row, channel in zip(evidence, channels, strict=True):
        row[once] = channel.at(i, j)
        if not target.directed:  # the channels are symmetric
            row[order[once]] = row[once]
    return links, with_values(places, links.data[order]), order, evidence
