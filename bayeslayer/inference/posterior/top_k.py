"""The best pairs that a search has met so far, other than loops, links and absent pairs."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import Ends, PerPair, values_at

Statistic: TypeAlias = Callable[[Ends, Ends], PerPair]

_MARGIN = 1.001  # for rounding in float32, so that a bound never falls below what it bounds
_FIRST_BATCH, _LAST_BATCH = 1000, 16_000  # pairs whose statistic is worked out at once


class TopK:
    """A pair that is offered twice keeps its higher value. Ties go to the nodes that come first."""

    def __init__(self, top: int, target: Target, slack: float) -> None:
        self._top, self._directed, self._slack = top, target.directed, slack
        self.excluded = (target.links + target.absent).sorted_indices()
        self.i, self.j, self._values = np.zeros(0, int), np.zeros(0, int), np.zeros(0)

    @property
    def threshold(self) -> float:
        """The mean rate below which a pair cannot enter."""
        return self._values[-1] / self._slack / _MARGIN if len(self.i) == self._top else 0

    def offer(self, i: Ends, j: Ends, means: PerPair, statistic: Statistic | None) -> None:
        """Rank by ``statistic`` if there is one, and then ``means`` may be upper bounds."""
        # A statistic is costly, so the highest means go first and raise the threshold.
        hopeful, batch = np.flatnonzero(means >= self.threshold), max(self._top, _FIRST_BATCH)
        while len(hopeful):
            values = means[hopeful]
            cut = np.partition(values, -batch)[-batch] if len(values) > batch else 0
            now = hopeful[values >= cut]
            now = now[(i[now] != j[now]) & (values_at(self.excluded, i[now], j[now]) == 0)]
            if len(now):
                self._merge(i[now], j[now], statistic(i[now], j[now]) if statistic else means[now])
            hopeful = hopeful[(values < cut) & (values >= self.threshold)]
            batch = min(2 * batch, max(self._top, _LAST_BATCH))

    def _merge(self, i: Ends, j: Ends, values: PerPair) -> None:
        if not self._directed:
            i, j = np.minimum(i, j), np.maximum(i, j)
        i, j, values = np.r_[self.i, i], np.r_[self.j, j], np.r_[self._values, values]
        codes = (np.minimum(i, j) << 32) + 2 * np.maximum(i, j) + (i > j)
        order = np.lexsort((codes, -values))
        firsts = np.sort(np.unique(codes[order], return_index=True)[1])
        order = order[firsts[: self._top]]
        self.i, self.j, self._values = i[order], j[order], values[order]
