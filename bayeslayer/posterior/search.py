"""Finding the best candidate pairs exactly, in blocks, skipping nodes that cannot hold one."""

from collections.abc import Callable

import numpy as np

from bayeslayer.network.target import Target
from bayeslayer.posterior.rates import Rates, Strip
from bayeslayer.support.memory import BLOCK
from bayeslayer.support.progress import progress_bar

Statistic = Callable[[np.ndarray, np.ndarray], np.ndarray]

_MARGIN = 1.001  # for rounding in float32, so that a bound never falls below what it bounds
_FIRST_ROWS = 16


class _Leaders:
    """The best pairs so far. Ties go to the nodes that come first."""

    def __init__(self, top: int, statistic: Statistic | None, slack: float) -> None:
        self._top, self._statistic, self._slack = top, statistic, slack
        self.i, self.j, self._values = np.zeros(0, int), np.zeros(0, int), np.zeros(0)

    @property
    def bar(self) -> float:
        """The mean rate below which a pair cannot enter."""
        return self._values[-1] / self._slack / _MARGIN if len(self.i) == self._top else 0

    def offer(self, means: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> None:
        flat = means.ravel()
        hopeful = np.flatnonzero(flat >= self.bar)
        # A statistic is costly, so it is worked out for the highest means first, to raise the bar.
        batch = max(self._top, 1000)
        while len(hopeful):
            values = flat[hopeful]
            cut = np.partition(values, -batch)[-batch] if len(values) > batch else 0
            a, b = np.divmod(hopeful[values >= cut], len(columns))
            i, j = rows[a], columns[b]
            self._merge(i, j, self._statistic(i, j) if self._statistic else values[values >= cut])
            hopeful = hopeful[(values < cut) & (values >= self.bar)]
            batch = min(2 * batch, max(self._top, 16_000))

    def _merge(self, i: np.ndarray, j: np.ndarray, values: np.ndarray) -> None:
        i, j, values = np.r_[self.i, i], np.r_[self.j, j], np.r_[self._values, values]
        order = np.lexsort((i, np.maximum(i, j), np.minimum(i, j), -values))[: self._top]
        self.i, self.j, self._values = i[order], j[order], values[order]


def best_pairs(
    rates: Rates,
    target: Target,
    top: int,
    chosen: np.ndarray | None = None,
    statistic: Statistic | None = None,
    slack: float = 1,
    progress: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the best pairs that are not links, loops or absent, and that touch a ``chosen`` node.

    The best are those of the highest mean rate, or of the highest ``statistic``, which must never
    exceed ``slack`` times the mean.
    """
    leaders, everyone = _Leaders(top, statistic, slack), np.ones(target.n_nodes, bool)
    marked = everyone if chosen is None else chosen
    done = ~everyone  # the nodes all of whose undirected pairs have been offered
    for sources, targets in target.blocks:
        _scan(leaders, rates, target, sources & marked, targets & ~done, progress)
        if target.directed:
            _scan(leaders, rates, target, sources & ~marked, targets & marked, progress)
        else:
            done |= sources & marked
    if target.directed:
        return leaders.i, leaders.j
    # The source is the end of the earlier kind, else the chosen end, else the earlier one.
    first, second = target.blocks.kind[leaders.i], target.blocks.kind[leaders.j]
    flip = np.where(first == second, (leaders.j < leaders.i) & marked[leaders.j], second < first)
    return np.where(flip, leaders.j, leaders.i), np.where(flip, leaders.i, leaders.j)


def _scan(
    leaders: _Leaders,
    rates: Rates,
    target: Target,
    sources: np.ndarray,
    targets: np.ndarray,
    progress: bool,
) -> None:
    """Offer all pairs from the marked sources to the marked targets, unmarking as it goes.

    Each round takes the nodes of the highest bounds. Without them the others' bounds fall, above
    all around hubs, and a node whose bound is below the bar is dropped.
    """
    excluded, batch = target.links + target.absent, _FIRST_ROWS

    def offer(rows: np.ndarray, columns: np.ndarray) -> None:
        if not len(rows) or not len(columns):
            return
        strip = Strip(rates, None if len(columns) == target.n_nodes else columns)
        place = np.full(target.n_nodes, -1)
        place[columns] = np.arange(len(columns))
        for block in np.array_split(rows, min(len(rows), -(-len(rows) * len(columns) // BLOCK))):
            means = strip.means(block)
            a, b = excluded[block].nonzero()
            a, b = np.r_[a, np.arange(len(block))], place[np.r_[b, block]]
            means[a[b >= 0], b[b >= 0]] = -1
            if not target.directed:  # a pair of two of these rows would come up twice
                for turn in np.flatnonzero(place[block] >= 0):
                    means[turn:, place[block[turn]]] = -1
                means[:, ~targets[columns]] = -1
                targets[block] = False
            leaders.offer(means, block, columns)
            bar.update(len(block))

    with progress_bar("Ranking", int(sources.sum()), progress) as bar:
        while sources.sum() * targets.sum() > BLOCK:
            as_source, as_target = rates.bounds(sources, targets)
            sources &= as_source * _MARGIN >= leaders.bar
            targets &= as_target * _MARGIN >= leaders.bar
            rows = _highest(as_source, sources, batch)
            offer(rows, np.flatnonzero(targets))
            sources[rows] = False
            if target.directed:
                columns = _highest(as_target, targets, batch)
                offer(np.flatnonzero(sources), columns)
                targets[columns] = False
            batch *= 4
        offer(np.flatnonzero(sources), np.flatnonzero(targets))


def _highest(bounds: np.ndarray, marked: np.ndarray, count: int) -> np.ndarray:
    nodes = np.flatnonzero(marked)
    return np.sort(nodes[np.argsort(-bounds[nodes], kind="stable")[:count]])
