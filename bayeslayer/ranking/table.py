"""The table of best pairs, with their evidence and their uncertainty."""

import math
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from bayeslayer.calibration.expectation import expect
from bayeslayer.calibration.probability import probabilities, probability_bounds, shared_variance
from bayeslayer.explain.support import evidence
from bayeslayer.network.target import Target
from bayeslayer.ranking.choice import choose, quantiles
from bayeslayer.ranking.coverage import BYTES_A_SHORTLISTED_PAIR
from bayeslayer.ranking.options import RankOptions
from bayeslayer.ranking.query import Query
from bayeslayer.ranking.scope import Scope
from bayeslayer.scoring.amounts import amount_table
from bayeslayer.scoring.cache import codes_of
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, Floats, Pairs, values_at
from bayeslayer.utils.errors import warn
from bayeslayer.utils.memory import blocks, require_memory

AT_RANDOM = (
    "The probabilities assume that links are missing at random, and are too high if they are not; "
    "the outcomes of a first batch will correct them."
)
_OVERRULED = "The probabilities come from the outcomes of the tests, so missing is not used."
_FEWEST_TO_JUDGE = 10  # pairs, before most of them being reversed links means anything


def rank(fitted: Fitted, options: RankOptions, scope: Scope | None = None) -> pd.DataFrame:
    """See :meth:`bayeslayer.Result.rank`."""
    target, scope, levels = fitted.target, scope or Scope(), options.levels
    options.check_against(fitted.settings, fitted.outcomes is not None, target.n_links > 0)
    options = replace(options, top=options.length(scope.pairs is not None))
    (i, j), rivals = choose(fitted, _query(fitted, options, scope), options)
    _require_rows(fitted, len(i), "set top")

    table = pair_table(target, i, j)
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
    for note in (left_out := scope.notes(fitted)):
        warn(note)
    table.attrs["notes"] = (*left_out, *_add_probabilities(table, fitted, i, j, options))
    if fitted.settings.amounts:
        for name, values in amount_table(fitted, i, j, options.interval).items():
            table[name] = values
    table["evidence"] = evidence(fitted, i, j)
    if scope.pairs is None:
        _warn_if_reversed(fitted, i, j)
    key = options.by if options.by in levels else "score"
    return table.sort_values(key, ascending=False, kind="stable", ignore_index=True)


def pair_table(target: Target, i: Ends, j: Ends) -> pd.DataFrame:
    """Return the columns that say which pairs these are: their labels, and any names."""
    ends = {"source": target.index.take(i), "target": target.index.take(j)}
    return with_names(pd.DataFrame(ends), target)


def with_names(table: pd.DataFrame, target: Target) -> pd.DataFrame:
    """Put ``source_name`` and ``target_name`` after a table's ``target``, if nodes have names."""
    for end in ("target", "source") if target.names else ():
        names = map(target.name_of, target.index.positions(table[end]).tolist())
        place = list(table).index("target") + 1
        table.insert(place, f"{end}_name", pd.Series(names, table.index, dtype=str))
    return table


def _query(fitted: Fitted, options: RankOptions, scope: Scope) -> Query:
    """Settle how many pairs are wanted, and refuse at once what the memory cannot hold."""
    target, n = fitted.target, fitted.target.n_nodes
    chosen, most = scope.named(n), n**2
    if options.per_node:
        most = min(most, int(chosen.sum()) * options.per_node)
    if scope.pairs is not None:
        most = min(most, max(1, len(scope.pairs[0])))
    elif options.per_node:
        needed = min(most * BYTES_A_SHORTLISTED_PAIR, 100 * n**2)
        require_memory(
            needed, f"A ranking of {most:,} pairs", "lower per_node, or name fewer nodes"
        )
    sides = (n if x is None else int(x.sum()) for x in (scope.sources, scope.targets))
    top = min(options.top or most, most, math.prod(sides))
    if not options.min_probability:  # which may leave far fewer
        _require_rows(fitted, top, "lower per_node" if options.per_node else "lower top")
    return Query(top, options.per_node, chosen, scope, target.directed)


def _require_rows(fitted: Fitted, rows: int, fix: str) -> None:
    rates = fitted.rates
    a_row = 500 + 32 * (rates.n_draws + len(rates.channels) + rates.left.shape[2])
    require_memory(rows * a_row, f"A ranking of {rows:,} pairs", fix)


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
