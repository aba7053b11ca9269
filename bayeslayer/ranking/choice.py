"""Choosing the pairs of a ranking, by their mean or by a quantile."""

import math

import numpy as np
from scipy import special

from bayeslayer.inference.posterior.search import best_pairs
from bayeslayer.ranking.coverage import scored_pairs
from bayeslayer.ranking.options import RankOptions
from bayeslayer.ranking.query import Query
from bayeslayer.reranker.correction import rate_of
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, Pairs, PerPair
from bayeslayer.utils.memory import blocks

# p_top compares each pair with at least this many rivals: those of the highest mean.
_RIVALS = 50_000


def choose(fitted: Fitted, query: Query, options: RankOptions) -> tuple[Pairs, Pairs]:
    """Return the pairs asked for, best first, and their rivals."""
    level = options.levels.get(options.by)
    n_rivals = max(_RIVALS, 3 * query.top) if fitted.sampled else query.top
    searched = not query.per_node and not options.min_probability and query.scope.pairs is None
    if fitted.stage_1_alone and searched:
        chosen, rivals = _by_bounds(fitted, query, level, n_rivals)
        return query.oriented(fitted.target, *chosen), rivals
    i, j, means = scored_pairs(fitted, query, options)
    best = query.best(i, j, means)
    if level is not None:
        # The best by the mean set a bar, which few other pairs can reach.
        values = np.full(len(i), -np.inf)
        values[best] = quantiles(fitted, i[best], j[best], level)
        hopeful = means * _slack(fitted, level) >= query.thresholds(i, j, values)
        hopeful[best] = False
        values[hopeful] = quantiles(fitted, i[hopeful], j[hopeful], level)
        best = query.best(i, j, values)
    rows = np.argsort(-means, kind="stable")[:n_rivals] if fitted.sampled else best
    return query.oriented(fitted.target, i[best], j[best]), (i[rows], j[rows])


def quantiles(fitted: Fitted, i: Ends, j: Ends, level: float) -> PerPair:
    """Return each pair's rate at one level of its posterior."""
    if fitted.outcomes and not fitted.sampled:
        belief = fitted.outcomes.belief(fitted.clues(i, j))
        return rate_of(belief.mean + special.ndtri(level) * belief.sd)
    found = np.zeros(len(i))
    for part in blocks(len(i), fitted.rates.n_draws // 2):
        found[part] = np.quantile(fitted.draws(i[part], j[part]), level, axis=1)
    return found


def _by_bounds(
    fitted: Fitted, query: Query, level: float | None, n_rivals: int
) -> tuple[Pairs, Pairs]:
    """Stage 1 has bounds on its rates, which give the exact answer at any size."""
    rates, progress = fitted.rates, fitted.settings.progress
    target = query.scope.narrowed(fitted.target)
    rivals = best_pairs(rates, target, n_rivals, query.chosen, progress=progress)
    if level is None:
        return (rivals[0][: query.top], rivals[1][: query.top]), rivals

    def statistic(i: Ends, j: Ends) -> PerPair:
        return quantiles(fitted, i, j, level)

    slack = _slack(fitted, level)
    return best_pairs(rates, target, query.top, query.chosen, statistic, slack, progress), rivals


def _slack(fitted: Fitted, level: float) -> float:
    """By Markov's inequality, a quantile with m of D draws at or above it is at most mean·D/m."""
    if not fitted.sampled:
        return 1e30  # the quantiles have a closed form, so every pair may be tried
    draws = fitted.rates.n_draws
    return draws / (draws - math.ceil(level * (draws - 1)))
