"""The table of best pairs, with their evidence and their uncertainty."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from bayeslayer.calibration.expectation import expect, expected_in_first
from bayeslayer.calibration.probability import probabilities, probability_bounds, shared_variance
from bayeslayer.explain.support import evidence
from bayeslayer.ranking.choice import choose, quantiles
from bayeslayer.ranking.query import Query
from bayeslayer.scoring.cache import codes_of
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, Floats, Pairs, values_at
from bayeslayer.utils.errors import InputError, warn
from bayeslayer.utils.labels import OneOrMore
from bayeslayer.utils.memory import blocks, require_memory
from bayeslayer.utils.settings import RankOptions

__all__ = ["expected_in_first", "rank"]

AT_RANDOM = (
    "The probabilities assume that links are missing at random, and are too high if they are not; "
    "the outcomes of a first batch will correct them."
)
_OVERRULED = "The probabilities come from the outcomes of the tests, so missing is not used."
_FEWEST_TO_JUDGE = 10  # pairs, before most of them being reversed links means anything
_BYTES_A_SHORTLISTED_PAIR = 3000  # with the rivals that it has to beat


def rank(fitted: Fitted, options: RankOptions, nodes: OneOrMore = None) -> pd.DataFrame:
    options.check_against(fitted.settings, fitted.outcomes is not None)
    levels = {"lower": (1 - options.interval) / 2, "upper": (1 + options.interval) / 2}
    (i, j), rivals = choose(fitted, _query(fitted, options, nodes), levels.get(options.by))

    index = fitted.target.index
    table = pd.DataFrame({"source": index.take(i), "target": index.take(j)})
    table["score"] = fitted.score(i, j)
    if fitted.sampled:
        draws = fitted.draws(i, j).astype(float)
        table["sd"] = draws.std(axis=1, ddof=1)
        for name, level in levels.items():
            table[name] = np.quantile(draws, level, axis=1)
        table["p_top"] = (draws >= _entry_bars(fitted, rivals, (i, j), draws)).mean(axis=1)
    elif options.by in levels:
        for name, level in levels.items():
            table[name] = quantiles(fitted, i, j, level)
    table.attrs |= asdict(options)  # for a plot or a report to state
    table.attrs["notes"] = _add_probabilities(table, fitted, i, j, options)
    table["evidence"] = evidence(fitted, i, j)
    _warn_if_reversed(fitted, i, j)
    key = options.by if options.by in levels else "score"
    return table.sort_values(key, ascending=False, kind="stable", ignore_index=True)


def _query(fitted: Fitted, options: RankOptions, nodes: OneOrMore) -> Query:
    target, rates, n = fitted.target, fitted.rates, fitted.target.n_nodes
    chosen = np.ones(n, bool)
    if nodes is not None:
        chosen = np.isin(np.arange(n), target.index.positions(nodes))
        if not chosen.any():
            raise InputError("nodes is empty; name at least one node, or leave it out.")
    for_nodes = min(n**2, int(chosen.sum()) * options.per_node if options.per_node else n**2)
    top = min(options.top or for_nodes, for_nodes)
    per_pair = 500 + 32 * (rates.n_draws + len(rates.channels) + rates.left.shape[2])
    needed, fix = top * per_pair, "lower top"
    if options.per_node:
        needed += min(for_nodes * _BYTES_A_SHORTLISTED_PAIR, 100 * n**2)
        fix = "lower per_node, or name fewer nodes"
    require_memory(needed, f"A ranking of {top:,} pairs", fix)
    return Query(top, options.per_node, chosen)


def _add_probabilities(
    table: pd.DataFrame, fitted: Fitted, i: Ends, j: Ends, options: RankOptions
) -> tuple[str, ...]:
    """Add the columns and their sum where they can be stated, and return what to say of them."""
    missing = options.missing
    if missing is None and not fitted.outcomes:
        return ()
    table["probability"] = probabilities(fitted, i, j, table["score"].to_numpy(), missing)
    bounds = probability_bounds(fitted, i, j, missing, options.interval)
    table["probability_lower"], table["probability_upper"] = bounds
    expect(table, shared_variance(fitted, i, j, missing))
    if not fitted.outcomes:
        return (AT_RANDOM,)
    table.attrs["missing"] = None
    return () if missing is None else (_OVERRULED,)


def _entry_bars(fitted: Fitted, rivals: Pairs, listed: Pairs, draws: Floats) -> Floats:
    """Return for each draw the rate that it takes to be among as many pairs as are listed."""
    target, top, best = fitted.target, len(draws), draws.T
    others = np.setdiff1d(codes_of(target, *rivals), codes_of(target, *listed))
    i, j = np.divmod(others, target.n_nodes)
    for part in blocks(len(i) if top else 0, fitted.rates.n_draws // 2):
        best = np.partition(np.hstack([best, fitted.draws(i[part], j[part]).T]), -top)[:, -top:]
    return best.min(axis=1, initial=np.inf)


def _warn_if_reversed(fitted: Fitted, i: Ends, j: Ends) -> None:
    target = fitted.target
    count = np.count_nonzero(values_at(target.links, j, i))
    if len(i) >= _FEWEST_TO_JUDGE and 2 * count > len(i):
        warn(
            f"{count:,} of the {len(i):,} best pairs of layer {target.name!r} are known links "
            "reversed. If its links have no direction, read it with directed=False (--undirected)."
        )
