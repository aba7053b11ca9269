"""The table of best pairs, with their evidence and, for a sampled fit, their uncertainty."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from bayeslayer.posterior.search import best_pairs
from bayeslayer.ranking.calibration import probabilities
from bayeslayer.ranking.explanation import evidence
from bayeslayer.ranking.fitted import Fitted
from bayeslayer.support.errors import InputError
from bayeslayer.support.memory import blocks, require_memory
from bayeslayer.support.settings import RankOptions

# p_top compares each pair with at least this many rivals: those of the highest mean.
_RIVALS = 50_000


def rank(fitted: Fitted, options: RankOptions, nodes: Any = None) -> pd.DataFrame:
    target, rates = fitted.target, fitted.rates
    options.check_against(fitted.settings)
    top = min(options.top, target.n_nodes**2)
    per_pair = 500 + 32 * (rates.n_draws + len(rates.channels) + rates.left.shape[2])
    require_memory(top * per_pair, f"A ranking of {top:,} pairs", "lower top")
    chosen = None
    if nodes is not None:
        chosen = np.isin(np.arange(target.n_nodes), target.index.positions(nodes))
        if not chosen.any():
            raise InputError("nodes is empty; name at least one node, or leave it out.")

    levels = {"lower": (1 - options.interval) / 2, "upper": (1 + options.interval) / 2}
    search: dict[str, Any] = {"chosen": chosen, "progress": fitted.settings.progress}
    if fitted.sampled:
        rivals = best_pairs(rates, target, max(_RIVALS, 3 * top), **search)
    if options.by in levels:
        level = levels[options.by]
        # Markov's inequality: a quantile with m of the D draws at or above it is at most mean·D/m.
        slack = rates.n_draws / (rates.n_draws - math.ceil(level * (rates.n_draws - 1)))
        search |= {"statistic": lambda i, j: np.quantile(rates.at(i, j), level, axis=1)}
        i, j = best_pairs(rates, target, top, slack=slack, **search)
    elif fitted.sampled:
        i, j = (end[:top] for end in rivals)
    else:
        i, j = best_pairs(rates, target, top, **search)

    table = pd.DataFrame({"source": target.index.take(i), "target": target.index.take(j)})
    table["score"] = rates.mean_at(i, j)
    if fitted.sampled:
        draws = rates.at(i, j).astype(float)
        table["sd"] = draws.std(axis=1, ddof=1)
        for name, level in levels.items():
            table[name] = np.quantile(draws, level, axis=1)
        table["p_top"] = (draws >= _entry_bars(fitted, rivals, (i, j))).mean(axis=1)
    table.attrs |= asdict(options)  # for a plot or a report to state
    if options.missing is not None:
        table["probability"] = probabilities(fitted, i, j, options.missing)
        table.attrs["expected_links"] = float(table["probability"].sum())
    table["evidence"] = evidence(fitted, i, j)
    key = options.by if options.by in levels else "score"
    return table.sort_values(key, ascending=False, kind="stable", ignore_index=True)


def _entry_bars(fitted: Fitted, rivals: Any, listed: Any) -> np.ndarray:
    """Return for each draw the rate that it takes to be among as many pairs as are listed."""
    n, top = fitted.target.n_nodes, len(listed[0])
    i, j = np.divmod(np.setdiff1d(rivals[0] * n + rivals[1], listed[0] * n + listed[1]), n)
    best = fitted.rates.at(*listed).T
    for part in blocks(len(i), fitted.rates.n_draws):
        best = np.partition(np.hstack([best, fitted.rates.at(i[part], j[part]).T]), -top)[:, -top:]
    return best.min(axis=1, initial=np.inf)
