"""From a rate to the probability that a pair is a missing link.

A pair of rate E is taken to be a true link with probability q = c·(1 − exp(−g(E))), and a true link
to have been observed with probability 1 − f. On logarithmic axes g is a rising broken line. It is
fitted to which pairs were observed, with a rate for each link that did not see the link: from the
inner folds, or for stage 1 alone by taking the link's counts out.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, TypeAlias

import numpy as np
from scipy import sparse, special

from bayeslayer.calibration.leave_one_out import link_rates
from bayeslayer.inference.posterior.search import best_pairs
from bayeslayer.network.non_links import sample_non_links
from bayeslayer.network.target import Target
from bayeslayer.scoring.cache import codes_of
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import TINY, Ends, Floats, PerPair

# The log odds of c, log g at the links' median rate, and the slope of each segment.
Parameters: TypeAlias = Annotated[Floats, "parameters"]

NEW_NODE_DOUBT = 0.7  # the relative error of how many links a node never measured has

# A sample of a large network's pairs would miss the few of high rate, so those are all counted.
_LEADERS = 10_000
_SAMPLE = 100_000

_BENDS = (0.25, 0.5, 0.75)  # quantiles of the links' rates
_LEAST_SLOPE = 0.1  # keeps the probabilities in the order of the rates
_PRIOR_ODDS = 100  # unless the links say otherwise, no pair is surer than this
# The whole fit has more links than a fold. Its rates are higher in proportion, but it also ranks
# better, so only this power of the ratio is undone. On held-out links 0 overstates, 1 understates.
_RISE = 2 / 3
# The doubt is drawn at these log rates, from the links' median, and interpolated between them.
_DRAWS, _GRID = 1000, np.sinh(np.linspace(-4, 3, 200))
_STEP = 1e-4  # of the central differences


@dataclass(frozen=True)
class Curve:
    """The curve for one missing share f, with a normal posterior of its parameters.

    A rate here is a score over ``Fitted.scale``.
    """

    missing: float
    bends: Annotated[Floats, "bends"]  # the log rates at which g may bend
    parameters: Parameters
    covariance: Annotated[Floats, "parameters parameters"]

    def draw(self, rng: np.random.Generator) -> "Curve":
        """Return the curve of one draw of the parameters. It still rises."""
        return replace(self, parameters=self._draws(rng, 1)[0])

    def doubt(self, rates: PerPair, level: float) -> PerPair:
        """Return how far a quantile of the log odds of q lies from their value, at each rate."""
        grid, moves = self._drawn_moves
        return np.interp(np.log(np.maximum(rates, TINY)), grid, np.quantile(moves, level, axis=0))

    def of_any(self, rates: PerPair) -> PerPair:
        """Return q, the probability of a true link before one has looked at the pair."""
        return _true_link(self.parameters, _segments(self.bends, rates))

    def of_unobserved(self, rates: PerPair) -> PerPair:
        """Return f·q / (1 − (1 − f)·q), that of a pair which was measured and showed no link."""
        true = self.of_any(rates)
        return self.missing * true / (1 - (1 - self.missing) * true)

    def of_unmeasured_node(self, rates: PerPair) -> PerPair:
        """The curve is for pairs with all their evidence, so these take the model as it stands."""
        return np.minimum(-np.expm1(-rates) / (1 - self.missing), _PRIOR_ODDS / (_PRIOR_ODDS + 1))

    def probability(self, target: Target, i: Ends, j: Ends, rates: PerPair) -> PerPair:
        """Return the probability of a link for pairs that are no known links, measured or not."""
        return np.select(
            [target.is_known(i, j), target.measured[i] & target.measured[j]],
            [self.of_unobserved(rates), self.of_any(rates)],
            self.of_unmeasured_node(rates),
        )

    def gradient(
        self, target: Target, i: Ends, j: Ends, rates: PerPair
    ) -> Annotated[Floats, "parameters pairs"]:
        """Return how each pair's probability follows each parameter."""
        return _derivatives(
            lambda values: replace(self, parameters=values).probability(target, i, j, rates),
            self.parameters,
        )

    def _draws(self, rng: np.random.Generator, count: int) -> Annotated[Floats, "draws parameters"]:
        drawn = rng.multivariate_normal(self.parameters, self.covariance, count, method="cholesky")
        return np.hstack([drawn[:, :2], np.maximum(drawn[:, 2:], _LEAST_SLOPE)])

    @cached_property
    def _drawn_moves(self) -> tuple[Annotated[Floats, "grid"], Annotated[Floats, "draws grid"]]:
        """Draws, as the curve is far from linear in its parameters where it nears its ceiling."""
        grid = np.median(self.bends) + _GRID
        segments = _segments(self.bends, np.exp(grid))
        every = [self.parameters, *self._draws(np.random.default_rng(0), _DRAWS)]
        odds = special.logit([_true_link(each, segments) for each in every])
        return grid, odds[1:] - odds[0]


def curve_of(fitted: Fitted, missing: float) -> Curve:
    """Fit the curve for a missing share. The examples and the last curve are kept with the fit."""
    if "curve examples" not in fitted.cache:
        fitted.cache["curve examples"] = _examples(fitted)
    curve = fitted.cache.get("curve")
    if curve is None or curve.missing != missing:
        links, others, weights = fitted.cache["curve examples"]
        curve = fitted.cache["curve"] = _fit_curve(links, others, weights, missing)
    return curve


def _segments(bends: Floats, rates: PerPair) -> Annotated[Floats, "pairs segments"]:
    """Cut log E, less its median among the links, into its part on each segment."""
    starts, ends = np.r_[-np.inf, bends], np.r_[bends, np.inf]
    logs = np.log(np.maximum(rates, TINY))[:, None]
    return logs.clip(starts, ends) - np.median(bends).clip(starts, ends)


def _true_link(parameters: Parameters, segments: Annotated[Floats, "pairs segments"]) -> PerPair:
    log_g = parameters[1] + np.einsum("ps,s->p", segments, parameters[2:])
    return special.expit(parameters[0]) * -np.expm1(-np.exp(log_g.clip(-500, 10)))


def _examples(fitted: Fitted) -> tuple[Floats, Floats, Floats]:
    """Return the rates of links, and the rates and weights of the other measured pairs."""
    if record := fitted.held_out:
        rise = (1 - record.hidden / fitted.target.n_links) ** -_RISE
        return record.link_rates * rise, record.other_rates * rise, record.other_weights
    return link_rates(fitted), *_unobserved(fitted)


def _fit_curve(links: Floats, others: Floats, weights: Floats, missing: float) -> Curve:
    """Find the posterior's mode, and take its covariance from the information there."""
    from scipy import optimize  # which is slow to import

    bends = np.log(np.quantile(links, _BENDS))
    seen, unseen = _segments(bends, links), _segments(bends, others)
    # The prior's centre is the model as it stands: g(E) = E / (1 − f).
    level = np.median(bends) - np.log1p(-missing)
    centre = np.r_[np.log(_PRIOR_ODDS / missing), level, np.ones(len(bends) + 1)]

    def of_seen(values: Parameters) -> PerPair:
        return np.log(_true_link(values, seen))

    def of_unseen(values: Parameters) -> PerPair:
        return np.log1p(-(1 - missing) * _true_link(values, unseen))

    def loss(values: Parameters) -> float:
        likelihood = of_seen(values).sum() + weights @ of_unseen(values)
        return float(((values - centre) ** 2).sum() - likelihood) / len(links)

    bounds = [(-30, 30), (None, None), *[(_LEAST_SLOPE, None)] * (len(bends) + 1)]
    best = optimize.minimize(loss, centre, method="L-BFGS-B", bounds=bounds).x
    # The information is the sum of each pair's gradient times itself, and the prior's.
    a, b = _derivatives(of_seen, best), _derivatives(of_unseen, best)
    information = a @ a.T + weights * b @ b.T + 2 * np.eye(len(best))
    return Curve(missing, bends, best, np.linalg.inv(information))


def _derivatives(function: Callable[[Floats], PerPair], at: Floats) -> Floats:
    """Return an array (parameter, pair)."""
    steps = _STEP * np.eye(len(at))
    return np.array([function(at + step) - function(at - step) for step in steps]) / (2 * _STEP)


def _unobserved(fitted: Fitted) -> tuple[Floats, Floats]:
    """Return the rates of the measured pairs that are no links, and a weight for each.

    Pairs confirmed absent stay in. They were picked for their high rates, so without them the links
    would seem to have those rates to themselves.
    """
    target = replace(fitted.target, absent=sparse.csr_array(fitted.target.absent.shape))
    i, j, each = sample_non_links(target, _SAMPLE, np.random.default_rng(0))
    weights = np.full(len(i), each)
    if each > 1:
        a, b = best_pairs(fitted.rates, target, _LEADERS, progress=fitted.settings.progress)
        rest = ~np.isin(codes_of(target, i, j), codes_of(target, a, b))
        i, j, weights = np.r_[a, i[rest]], np.r_[b, j[rest]], np.r_[np.ones(len(a)), weights[rest]]
    known = target.is_known(i, j)
    return fitted.rates.mean_at(i[known], j[known]), weights[known]
