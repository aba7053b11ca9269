"""The adaptive model's step in a MAP fit: Newton's step for the weights, then EM's for all.

The terms of the rate overlap, so EM alone takes a hundred steps to share the links among them.
Given the nodes' parameters, however, the objective is concave in the few weights x = (λ, w):

    F(x) = Σ_links f(Σ_d x_d·T_d) − Σ_d e_d·x_d + Σ_d a_d·log x_d

T_d is term d at a weight of 1, e_d its exposure plus its prior's rate, and a_d its prior's shape.
f(E) is A·log E for a count A, and otherwise log(exp(E) − 1).

Newton's step is taken in relative changes δ, with x_d·(1 + δ_d) in place of x_d. Let m_d = x_d·T_d
at each link, and n_d = Σ f′·m_d, the events that term d is expected to have caused. At δ = 0,

    ∂F/∂δ = a + n − e·x        −∂²F/∂δ² = diag(a) − Σ_links f″·m·mᵀ

The step maximises that quadratic under bounds that keep each weight positive, and is shortened or
dropped unless it raises F. So the objective never falls, and the fixed points are those of EM.
"""

from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np

from bayeslayer.linalg.array_api import Array
from bayeslayer.models.adaptive.exposures import Stack
from bayeslayer.models.adaptive.model import Adaptive, Own, Sums
from bayeslayer.models.base import NumpyParams, Params
from bayeslayer.utils.arrays import TINY, Floats

Weights: TypeAlias = Annotated[Floats, "terms"]  # the groups, then the channels

_HEAD_START = 4  # EM steps of the groups alone
_LEAST_SHARE = {"lam": 0.5, "w": 0.2}  # of a weight, that one step leaves
_STEP_LENGTHS = (1, 1 / 3, 1 / 10)
_CACHED = 2**17  # numbers in the table of terms that is worked on at once
_RIDGE = 1e-6  # above the rounding of float32, so that two equal channels leave a solution


class Point(NamedTuple):
    """Parameters, with what the objective and the next step both need of them."""

    params: Params
    sums: Sums
    own: Own
    at_links: float  # the links' terms of the log likelihood
    objective: float

    @property
    def events(self) -> tuple[Array, Array]:
        """The events that each group, and each channel, is expected to cause over all pairs."""
        return self.params["lam"] * self.sums.by_group, self.params["w"] * self.sums.by_channel


@dataclass(frozen=True)
class Newton(Adaptive):
    stack: Stack
    # Each entry's E_ij from terms that this model leaves out and takes as constant.
    offset: Annotated[Floats, "entries"] | None = None

    def start(self, rng: np.random.Generator) -> NumpyParams:
        """Let the groups find their nodes first: Newton's step would switch random ones off."""
        p, observed = super().start(rng), self.observed
        if not observed.directed:
            # For a hub, u = v is a saddle that EM leaves slowly. So part them by the degree.
            share = np.diff(observed.links.starts) / self.size[0]
            p |= {"u": 1 + share, "v": 1 - share}
        sides = [
            ("s", "t", observed.links, slice(None), self.known[0]),
            ("t", "s", observed.reverse, observed.order, self.known[1]),
        ]
        for name, other, links, order, known in sides * _HEAD_START:
            rates = observed.whole(observed.links.dot(p["s"] * p["lam"], p["t"]))
            ratio, partners = observed.slopes(rates, observed.links.values), p["lam"] * p[other]
            counts, (shape, rate) = p[name] * links.times(partners, ratio[order]), self.priors[name]
            p[name] = np.asarray((shape + counts) / (rate + known.times(partners)))
        return p

    def evaluate(self, params: Params) -> Point:
        sums, own = self._exposures(params), self._own(params)
        return self.point(params, sums, own, self._at_links(own))

    def point(self, params: Params, sums: Sums, own: Own, at_links: float) -> Point:
        exposed = params["lam"] @ sums.by_group + params["w"] @ sums.by_channel
        return Point(
            params, sums, own, at_links, float(at_links - exposed + self._log_prior(params))
        )

    def step(self, point: Point) -> Params:
        params, own = self._newton_step(point)
        return self.m_step(params, self.e_step(params, own), point.sums)

    def _own(self, params: Params, activity: Array | None = None) -> Own:
        own = self.observed.own(params, activity)
        return own if self.offset is None else own._replace(rate=own.rate + self.offset)

    def _at_links(self, own: Own) -> float:
        return float(self.observed.log_likelihoods(self.observed.whole(own.rate)).sum())

    def _newton_step(self, point: Point) -> tuple[Params, Own]:
        """Move the weights by the longest of a few steps that raises F, or not at all."""
        params, sums, own, at_links, _ = point
        k = len(params["lam"])
        x = np.r_[params["lam"], params["w"]]
        sizes = k, len(x) - k
        shapes, rates = zip(self.priors["lam"], self.priors["w"], strict=True)
        a, e = np.repeat(shapes, sizes), np.r_[sums.by_group + rates[0], sums.by_channel + rates[1]]

        def f(x: Weights, at_links: float) -> float:
            return at_links - e @ x + a @ np.log(x)

        # The slope is a − slack. Where slack exceeds the prior's curvature a, it takes its place:
        # a weight that no link needs then goes straight to its mode x·a / slack, and not past 0.
        events, curvature = self._derivatives(params, own)
        slack = e * x - events
        diagonal = np.maximum(slack, a) + _RIDGE * curvature.diagonal()
        least = np.repeat(list(_LEAST_SHARE.values()), sizes) - 1
        delta = _solve_above(curvature + np.diag(diagonal), a - slack, least)

        before = f(x, at_links)
        for length in _STEP_LENGTHS:
            y = x * (1 + length * delta)
            moved = {**params, "lam": y[:k], "w": y[k:]}
            moved_own = self._own(moved, own.activity)
            if f(y, self._at_links(moved_own)) > before:
                return moved, moved_own
        return params, own

    def _derivatives(self, p: Params, own: Own) -> tuple[Weights, Floats]:
        """Return n = Σ f′·m and −Σ f″·m·mᵀ over the links, a few links at a time."""
        observed, links, (_, k, c) = self.observed, self.observed.links, self.size
        events, curvature = np.zeros(k + c), np.zeros((k + c, k + c))
        dtype, step = observed.evidence.dtype, 1 + _CACHED // (k + c)
        s, t = (each.astype(dtype) for each in (p["s"] * p["lam"], p["t"]))
        w, once = p["w"].astype(dtype)[:, None], observed.directed | (links.rows < links.columns)
        for entries in np.split(np.flatnonzero(once), range(step, int(once.sum()), step)):
            i, j = links.rows[entries], links.columns[entries]
            ways = [(i, j, entries)] + [(j, i, observed.order[entries])] * (not observed.directed)
            terms = np.empty((k + c, len(i)), dtype)
            terms[:k] = reduce(add, (s.take(a, axis=0) * t.take(b, axis=0) for a, b, _ in ways)).T
            np.take(observed.evidence, entries, axis=1, out=terms[k:], mode="clip")
            terms[k:] *= w
            terms[k:] *= reduce(add, (own.activity[way] for *_, way in ways)).astype(dtype)

            rates = (reduce(add, (own.rate[way] for *_, way in ways)) + TINY).astype(dtype)
            slope = observed.slopes(rates, links.values[entries].astype(dtype))
            events += terms @ slope
            terms *= np.sqrt(slope) * np.sqrt(1 / rates if observed.counts else slope - 1)
            curvature += terms @ terms.T
        return events, curvature


def _solve_above(curvature: Floats, slope: Weights, least: Weights) -> Weights:
    """Maximise slope·δ − δᵀ·curvature·δ / 2 for δ ≥ least, where least < 0.

    This is an active-set method that never frees a weight again: each turn moves towards the peak
    of the free weights until one meets its bound, and holds that one there.
    """
    delta, free = np.zeros(len(slope)), np.ones(len(slope), bool)
    while free.any():
        move = np.zeros(len(slope))
        move[free] = np.linalg.solve(curvature[free][:, free], (slope - curvature @ delta)[free])
        reach = np.divide(least - delta, move, np.full(len(move), np.inf), where=move < 0)
        first = reach.argmin()
        if not reach[first] < 1:
            return delta + move
        delta += reach[first] * move
        free[first] = False
    return delta
