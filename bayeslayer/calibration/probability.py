"""The probability that a pair is a link, and an interval for that probability.

Each source of doubt moves a pair's log odds down and up, to its own quantiles. The moves on either
side add in squares, as independent errors do, which keeps the skew of each source. The sources are
the rate (a sampler's draws, or the standard deviation that a MAP fit keeps), the curve or the model
of the outcomes, and how many links a node has that was never measured.
"""

import numpy as np
from scipy import special

from bayeslayer.calibration.curve import NEW_NODE_DOUBT, curve_of
from bayeslayer.reranker.correction import log_odds, rate_of
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import TINY, Ends, PerPair
from bayeslayer.utils.memory import blocks

_SUREST = 1 - 1e-15


def probabilities(
    fitted: Fitted, i: Ends, j: Ends, scores: PerPair, missing: float | None
) -> PerPair:
    """Turn scores into probabilities: by the outcomes if there are any, else by the curve."""
    if fitted.outcomes or missing is None:
        return -np.expm1(-scores)
    return curve_of(fitted, missing).probability(fitted.target, i, j, scores / fitted.scale)


def highest_probability(fitted: Fitted, score: float, missing: float | None) -> float:
    """Return the most that a pair of this score can get. One never measured gets more."""
    target = fitted.target
    if fitted.outcomes or missing is None:
        return float(-np.expm1(-score))
    curve, rate = curve_of(fitted, missing), np.array([score / fitted.scale])
    cases = [curve.of_unobserved(rate)]
    if target.unknown.nnz:
        cases.append(curve.of_any(rate))
    if not target.measured.all():
        cases.append(curve.of_unmeasured_node(rate))
    return float(np.max(cases))


def probability_bounds(
    fitted: Fitted, i: Ends, j: Ends, missing: float | None, interval: float
) -> tuple[PerPair, PerPair]:
    """Return the ends of a central interval for each pair's probability, which it always holds."""
    scores, target = fitted.score(i, j), fitted.target
    levels = (1 - interval) / 2, (1 + interval) / 2
    new_ends = 2.0 - target.measured[i] - target.measured[j]
    node_sd = np.sqrt(new_ends * np.log1p(NEW_NODE_DOUBT**2))  # of the log rate

    def logit(scores: PerPair) -> PerPair:
        return special.logit(probabilities(fitted, i, j, scores, missing).clip(TINY, _SUREST))

    centre, ends = logit(scores), []
    for level, at_level in zip(levels, _quantiles(fitted, i, j, levels), strict=True):
        z, moves = special.ndtri(level), [logit(at_level) - centre]
        if missing is not None and not fitted.outcomes:  # whose own doubt is in the quantiles
            of_curve = curve_of(fitted, missing).doubt(scores / fitted.scale, level)
            moves.append(np.where(new_ends, logit(scores * np.exp(z * node_sd)) - centre, of_curve))
        distance = np.sqrt(sum(np.maximum(np.sign(z) * move, 0) ** 2 for move in moves))
        ends.append(special.expit(centre + np.sign(z) * distance))
    stated = probabilities(fitted, i, j, scores, missing)
    return np.minimum(ends[0], stated), np.maximum(ends[1], stated)


def shared_variance(fitted: Fitted, i: Ends, j: Ends, missing: float | None) -> float:
    """Return the variance that the pairs' common unknowns add to their number of links."""
    if fitted.outcomes:
        return fitted.outcomes.shared_variance(fitted.clues(i, j))
    if missing is None:
        return 0.0
    target, curve = fitted.target, curve_of(fitted, missing)
    rates = fitted.score(i, j) / fitted.scale
    slope = curve.gradient(target, i, j, rates).sum(axis=1)
    unmeasured = curve.probability(target, i, j, rates) * ~(target.measured[i] & target.measured[j])
    by_node = np.bincount(np.where(target.measured[i], j, i), unmeasured)
    return float(slope @ curve.covariance @ slope + NEW_NODE_DOUBT**2 * by_node @ by_node)


def _quantiles(fitted: Fitted, i: Ends, j: Ends, levels: tuple[float, float]) -> list[PerPair]:
    """Return each pair's rate at these levels. Draws hold the doubt of every stage already."""
    if fitted.sampled:
        found = np.zeros((len(levels), len(i)))
        for part in blocks(len(i), fitted.rates.n_draws // 2):
            found[:, part] = np.quantile(fitted.draws(i[part], j[part]), levels, axis=1)
        return list(found)
    mean, sd = log_odds(fitted.score(i, j) / fitted.scale), fitted.log_odds_sd(i, j)
    if fitted.outcomes:
        belief = fitted.outcomes.belief(fitted.clues(i, j))
        mean, sd = belief.mean, np.hypot(sd, belief.sd)
    return [fitted.scale * rate_of(mean + z * sd) for z in special.ndtri(levels)]
