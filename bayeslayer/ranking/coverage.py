"""The pairs that are scored for a query: every one if they are few, and otherwise a shortlist."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bayeslayer.calibration.probability import highest_probability, probabilities
from bayeslayer.inference.posterior.search import best_pairs
from bayeslayer.linalg.patterns import distinct
from bayeslayer.ranking import shortlist
from bayeslayer.ranking.options import RankOptions
from bayeslayer.ranking.query import Query
from bayeslayer.scoring.cache import codes_of
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, Ints, Pairs, PerPair
from bayeslayer.utils.memory import require_memory

BYTES_A_SHORTLISTED_PAIR = 3000  # with the rivals that it has to beat

# A shortlist grows around nodes and wastes most of its pairs on a grid of sources × targets, so a
# grid is scored whole up to this many times the usual limit.
_GRID_ALLOWANCE = 5
# Under min_probability the ranking's length is unknown, so the shortlist grows until it holds all.
_FIRST_LENGTH, _GROWTH = 5000, 8

Scored = tuple[Ends, Ends, PerPair]


def scored_pairs(fitted: Fitted, query: Query, options: RankOptions) -> Scored:
    """Return candidates of the query's scope that reach ``min_probability``, with their scores."""
    least, missing = options.min_probability, options.missing

    def likely(i: Ends, j: Ends, scores: PerPair) -> Scored:
        keep = probabilities(fitted, i, j, scores, missing) >= least if least else slice(None)
        return i[keep], j[keep], scores[keep]

    if (lists := _every_pair(fitted, query)) is not None:
        codes = [np.zeros(0, int), *(codes_of(fitted.target, *each) for each in lists)]
        return likely(*_admitted(fitted, query, np.concatenate(codes)))
    if not least or query.per_node:
        return likely(*_shortlisted(fitted, query))
    length = _FIRST_LENGTH
    while True:
        needed, work = length * BYTES_A_SHORTLISTED_PAIR, f"Every pair of probability {least:g}"
        require_memory(needed, f"{work} or more", "raise min_probability, or set top")
        found = _shortlisted(fitted, replace(query, top=length))
        kept, scores = likely(*found), found[2]
        if len(scores) < length:
            return kept
        last = np.partition(scores, -length)[-length]
        if (kept[2] >= last).sum() >= query.top or highest_probability(
            fitted, last, missing
        ) < least:
            return kept
        length *= _GROWTH


def is_exact(fitted: Fitted, query: Query) -> bool:
    """Say whether every pair of the query is scored."""
    return _every_pair(fitted, query) is not None


def _every_pair(fitted: Fitted, query: Query) -> Iterator[Pairs] | None:
    """Return lists that hold every pair of the scope between them, or None if they are too many."""
    scope, target, chosen = query.scope, fitted.target, query.chosen
    if scope.pairs is not None:
        return iter([scope.listed(target)])
    grids = [
        (np.flatnonzero(rows), np.flatnonzero(columns))
        for sources, targets in scope.narrowed(target).blocks
        for rows, columns in ((sources & chosen, targets), (sources & ~chosen, targets & chosen))
    ]
    size = sum(len(a) * len(b) for a, b in grids) / (1 if target.directed else 2)
    is_grid = scope.sources is not None and scope.targets is not None
    if size > shortlist.EXACT_PAIRS * (_GRID_ALLOWANCE if is_grid else 1) and chosen.sum() > 1:
        return None
    return ((np.repeat(a, len(b)), np.tile(b, len(a))) for a, b in grids)


def _shortlisted(fitted: Fitted, query: Query) -> Scored:
    """The shortlist knows only of chosen nodes, so a narrower scope needs a longer one."""
    target, scope = fitted.target, query.scope
    if scope.is_plain:
        return shortlist.candidates(fitted, query)
    n_excluded = 0 if scope.exclude is None else len(scope.exclude[0])
    plain = Query(query.top + n_excluded, query.per_node, query.chosen)
    if not query.per_node:  # the fewer the nodes, the more of their pairs it holds
        given = (x for x in (scope.sources, scope.targets, query.chosen) if x is not None)
        plain = replace(plain, chosen=min(given, key=np.count_nonzero))
    elif scope.exclude is not None:
        most = np.bincount(np.concatenate(scope.exclude), minlength=target.n_nodes)[query.chosen]
        plain = replace(plain, per_node=query.per_node + int(np.ceil(most.mean())))
    i, j, _ = shortlist.candidates(fitted, plain)
    # Stage 1 can search the scope itself, so there are always enough pairs.
    count, progress = max(3 * query.top, _FIRST_LENGTH), fitted.settings.progress
    a, b = best_pairs(fitted.rates, scope.narrowed(target), count, query.chosen, progress=progress)
    return _admitted(fitted, query, codes_of(target, np.r_[i, a], np.r_[j, b]))


def _admitted(fitted: Fitted, query: Query, codes: Ints) -> Scored:
    i, j = np.divmod(distinct(codes), fitted.target.n_nodes)
    keep = query.scope.admits(fitted, i, j)
    return i[keep], j[keep], fitted.score(i[keep], j[keep])
