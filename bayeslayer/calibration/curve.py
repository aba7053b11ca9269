"""From a rate to the probability that a pair is a missing link.

A pair of rate E is taken to be a true link with probability q = c·(1 − exp(−g(E))), and a true link
to have been observed with probability 1 − f. On logarithmic axes g is a rising broken line. It is
fitted to which pairs were observed, with a rate for each link that did not see the link: from the
inner folds, or for stage 1 alone by taking the link's counts out.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import optimize, sparse, special

from bayeslayer.calibration.leave_one_out import link_rates
from bayeslayer.inference.posterior.search import best_pairs
from bayeslayer.network.non_links import sample_non_links
from bayeslayer.scoring.cache import codes_of
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, Floats, PerPair

# A sample of a large network's pairs would miss the few of high rate, so those are all counted.
_LEADERS = 10_000
_SAMPLE = 100_000

_BENDS = (0.25, 0.5, 0.75)  # quantiles of the links' rates
_LEAST_SLOPE = 0.1  # keeps the probabilities in the order of the rates
_PRIOR_ODDS = 100  # unless the links say otherwise, no pair is surer than this
_NEW_NODE_DOUBT = 0.7  # the relative error of how many links a node never measured has
# The whole fit has more links than a fold. Its rates are higher in proportion, but it also ranks
# better, so only this power of the ratio is undone. On held-out links 0 overstates, 1 understates.
_RISE = 2 / 3
_STEP = 1e-4


def probabilities(fitted: Fitted, i: Ends, j: Ends, missing: float) -> tuple[PerPair, float]:
    """Return the probability that each pair is a link, if a share ``missing`` of links is.

    The second value is the variance that doubt about the curve adds to their sum.
    """
    target, rates = fitted.target, fitted.score(i, j) / fitted.scale
    curve, best, covariance = _fit_curve(*_examples(fitted), missing)
    # The curve is for pairs with all their evidence, which a node never measured does not have.
    plain = np.minimum(-np.expm1(-rates) / (1 - missing), _PRIOR_ODDS / (_PRIOR_ODDS + 1))
    cases = [target.is_known(i, j), target.measured[i] & target.measured[j]]

    def stated(values: Floats) -> PerPair:
        true = curve(values, rates)
        return np.select(cases, [missing * true / (1 - (1 - missing) * true), true], plain)

    pull = _derivatives(stated, best).sum(axis=1)
    new = np.bincount(np.where(target.measured[i], j, i), plain * ~cases[1])
    return stated(best), float(pull @ covariance @ pull + _NEW_NODE_DOUBT**2 * new @ new)


def _examples(fitted: Fitted) -> tuple[Floats, Floats, Floats]:
    """Return the rates of links, and the rates and weights of the other measured pairs."""
    if record := fitted.held_out:
        rise = (1 - record.hidden / fitted.target.n_links) ** -_RISE
        return record.link_rates * rise, record.other_rates * rise, record.other_weights
    return link_rates(fitted), *_unobserved(fitted)


def _fit_curve(
    links: Floats, others: Floats, weights: Floats, missing: float
) -> tuple[Callable[[Floats, PerPair], PerPair], Floats, Floats]:
    """Return q as a function of parameters and E, the best parameters, and their covariance."""
    bends = np.log(np.quantile(links, _BENDS))
    starts, ends = np.r_[-np.inf, bends], np.r_[bends, np.inf]

    def segments(rates: Floats) -> Floats:
        """Cut log E, less its median among the links, into its part on each segment."""
        logs = np.log(np.maximum(rates, 1e-30))[:, None]
        return logs.clip(starts, ends) - np.median(bends).clip(starts, ends)

    def curve(values: Floats, parts: Floats) -> Floats:
        ceiling, log_g = special.expit(values[0]), values[1] + parts @ values[2:]
        return ceiling * -np.expm1(-np.exp(log_g.clip(-500, 10)))

    # The prior's centre is the model as it stands: g(E) = E / (1 − f).
    level = np.median(bends) - np.log1p(-missing)
    centre = np.r_[np.log(_PRIOR_ODDS / missing), level, np.ones(len(starts))]
    seen, unseen = segments(links), segments(others)

    def loss(values: Floats) -> float:
        likelihood = np.log(curve(values, seen)).sum()
        likelihood += weights @ np.log1p(-(1 - missing) * curve(values, unseen))
        return float(((values - centre) ** 2).sum() - likelihood) / len(links)

    bounds = [(-30, 30), (None, None), *[(_LEAST_SLOPE, None)] * len(starts)]
    best = optimize.minimize(loss, centre, method="L-BFGS-B", bounds=bounds).x
    # The information is the sum of each pair's gradient times itself, and the prior's.
    of_seen = _derivatives(lambda values: np.log(curve(values, seen)), best)
    of_unseen = _derivatives(lambda values: np.log1p(-(1 - missing) * curve(values, unseen)), best)
    information = of_seen @ of_seen.T + weights * of_unseen @ of_unseen.T + 2 * np.eye(len(best))
    return lambda values, rates: curve(values, segments(rates)), best, np.linalg.inv(information)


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
