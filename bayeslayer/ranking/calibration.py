"""From a rate to the probability that a pair is a missing link.

A pair of rate E is taken to be a true link with probability q = c·(1 − exp(−g(E))), and a true link
to have been observed with probability 1 − f. On logarithmic axes g is a rising broken line. It is
fitted to which pairs were observed, so that no link needs to be held out.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from bayeslayer.network.non_links import sample_non_links
from bayeslayer.posterior.search import best_pairs
from bayeslayer.ranking.fitted import Fitted
from bayeslayer.ranking.leave_one_out import link_rates
from bayeslayer.support.arrays import values_at

# A sample of a large network's pairs would miss the few of high rate, so those are all counted.
_LEADERS = 10_000
_SAMPLE = 100_000

_BENDS = (0.25, 0.5, 0.75)  # quantiles of the links' rates
_LEAST_SLOPE = 0.1  # keeps the probabilities in the order of the rates
_PRIOR_ODDS = 100  # unless the links say otherwise, no pair is surer than this


def probabilities(fitted: Fitted, i: np.ndarray, j: np.ndarray, missing: float) -> np.ndarray:
    """Return the probability that each pair is a link, if a share ``missing`` of links is."""
    target, rates = fitted.target, fitted.rates.mean_at(i, j)
    true = _fit_curve(fitted, missing)(rates)
    overlooked = missing * true / (1 - (1 - missing) * true)
    # The curve is for pairs with all their evidence, which a node never measured does not have.
    plain = np.minimum(-np.expm1(-rates) / (1 - missing), _PRIOR_ODDS / (_PRIOR_ODDS + 1))
    both = target.measured[i] & target.measured[j]
    return np.select([target.is_known(i, j), both], [overlooked, true], plain)


def _fit_curve(fitted: Fitted, missing: float) -> Callable[[np.ndarray], np.ndarray]:
    """Return q as a function of E."""
    links, (others, weights) = link_rates(fitted), _unobserved(fitted)
    bends = np.log(np.quantile(links, _BENDS))
    starts, ends = np.r_[-np.inf, bends], np.r_[bends, np.inf]

    def segments(rates: np.ndarray) -> np.ndarray:
        """Cut log E, less its median among the links, into its part on each segment."""
        logs = np.log(np.maximum(rates, 1e-30))[:, None]
        return logs.clip(starts, ends) - np.median(bends).clip(starts, ends)

    def curve(values: np.ndarray, parts: np.ndarray) -> np.ndarray:
        ceiling, log_g = special.expit(values[0]), values[1] + parts @ values[2:]
        return ceiling * -np.expm1(-np.exp(log_g.clip(-500, 10)))

    # The prior's centre is the model as it stands: g(E) = E / (1 − f).
    level = np.median(bends) - np.log1p(-missing)
    centre = np.r_[np.log(_PRIOR_ODDS / missing), level, np.ones(len(starts))]
    seen, unseen = segments(links), segments(others)

    def loss(values: np.ndarray) -> float:
        likelihood = np.log(curve(values, seen)).sum()
        likelihood += weights @ np.log1p(-(1 - missing) * curve(values, unseen))
        return float(((values - centre) ** 2).sum() - likelihood) / len(links)

    bounds = [(-30, 30), (None, None), *[(_LEAST_SLOPE, None)] * len(starts)]
    best = optimize.minimize(loss, centre, method="L-BFGS-B", bounds=bounds).x
    return lambda rates: curve(best, segments(rates))


def _unobserved(fitted: Fitted) -> tuple[np.ndarray, np.ndarray]:
    """Return the rates of measured pairs that may be missing links, and a weight for each."""
    target, n = fitted.target, fitted.target.n_nodes
    i, j, each = sample_non_links(target, _SAMPLE, np.random.default_rng(0))
    weights = np.full(len(i), each)
    if each > 1:
        a, b = best_pairs(fitted.rates, target, _LEADERS, progress=fitted.settings.progress)
        rest = ~np.isin(i * n + j, a * n + b)
        i, j, weights = np.r_[a, i[rest]], np.r_[b, j[rest]], np.r_[np.ones(len(a)), weights[rest]]
    open_ = target.is_known(i, j) & (values_at(target.absent, i, j) == 0)
    return fitted.rates.mean_at(i[open_], j[open_]), weights[open_]
