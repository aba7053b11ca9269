"""Finding the best candidate pairs exactly, while skipping the nodes that cannot hold one."""

import math
from dataclasses import dataclass

import numpy as np

from bayeslayer.inference.posterior.rates import Rates
from bayeslayer.inference.posterior.score_bounds import Dense, ScoreBounds, Sparse
from bayeslayer.inference.posterior.top_k import Statistic, TopK
from bayeslayer.network.target import Target
from bayeslayer.utils import memory
from bayeslayer.utils.arrays import Ints, NodeMask, Pairs, PerNode
from bayeslayer.utils.progress import progress_bar

_FIRST_NODES, _GROWTH = 16, 16  # a scan's first round takes so many, and each next so many times
_MOST_TARGETS = 256  # a round of more nodes takes sources alone


def best_pairs(
    rates: Rates,
    target: Target,
    top: int,
    chosen: NodeMask | None = None,
    statistic: Statistic | None = None,
    slack: float = 1,
    progress: bool = False,
    budget: float = math.inf,
) -> Pairs:
    """Return the best pairs that are not links, loops or absent, and that touch a ``chosen`` node.

    The best are those of the highest mean rate, or of the highest ``statistic``, which must never
    exceed ``slack`` times the mean. A ``budget`` makes the list a shortlist: each scan then stops
    once it has read so many pairs, the most promising nodes' first.
    """
    marked = np.ones(target.n_nodes, bool) if chosen is None else chosen
    top_k, rectangles = TopK(top, target, slack), _rectangles(target, marked)
    n_pairs = sum(int(sources.sum()) * int(targets.sum()) for sources, targets in rectangles)

    def scan(surface: ScoreBounds, statistic: Statistic | None) -> None:
        each = _Scan(surface, statistic, top_k, target.directed, budget, progress)
        for sources, targets in rectangles:
            each.run(sources.copy(), targets.copy())

    if n_pairs <= memory.BLOCK or not rates.channels:
        scan(Dense(rates), statistic)
    else:
        exact = rates.mean_at if rates.n_draws > 1 else None  # of draws, Sparse gives bounds
        scan(Sparse.of(rates, top_k.excluded), statistic or exact)
        scan(Dense.of_low_rank(rates), statistic)
    i, j = top_k.i, top_k.j
    if target.directed:
        return i, j
    # The source is the end of the earlier kind, else the chosen end, else the earlier one.
    first, second = target.blocks.kind[i], target.blocks.kind[j]
    flip = np.where(first == second, ~marked[i], second < first)
    return np.where(flip, j, i), np.where(flip, i, j)


def _rectangles(target: Target, marked: NodeMask) -> list[tuple[NodeMask, NodeMask]]:
    """Return sources and targets that cover the pairs with a marked end."""
    found, done = [], np.zeros_like(marked)
    for sources, targets in target.blocks:
        found.append((sources & marked, targets & ~done))
        if target.directed:
            found.append((sources & ~marked, targets & marked))
        else:
            done = done | (sources & marked)
    return found


@dataclass
class _Scan:
    surface: ScoreBounds
    statistic: Statistic | None
    top_k: TopK
    directed: bool
    budget: float
    progress: bool

    def run(self, sources: NodeMask, targets: NodeMask) -> None:
        """Offer the pairs from the marked sources to the marked targets, unmarking as it goes.

        Each round takes the nodes of the highest bounds. Without them the others' bounds fall,
        above all around hubs, and a node whose bound is below the threshold is dropped.
        """
        count = _FIRST_NODES
        while int(sources.sum()) * int(targets.sum()) > memory.BLOCK and self.budget > 0:
            as_source, as_target = self.surface.bounds(sources, targets)
            self._take(count, sources, targets, as_source)
            targets &= as_target >= self.top_k.threshold
            if self.directed and count <= _MOST_TARGETS:
                self._take(count, targets, sources, as_target, forward=False)
            count *= _GROWTH
        self._take(len(sources), sources, targets, np.full(len(sources), np.inf))

    def _take(
        self, count: int, own: NodeMask, others: NodeMask, bounds: PerNode, forward: bool = True
    ) -> None:
        """Offer the pairs between the best ``count`` of one side's nodes and the other side."""
        nodes = _highest(bounds, own & (bounds >= self.top_k.threshold), count)
        if len(nodes) and others.any():
            reader = (self.surface if forward else self.surface.transposed()).reader(others)
            with progress_bar("Ranking", len(nodes), self.progress) as bar:
                for rows in reader.batches(nodes):
                    if bounds[rows[0]] < self.top_k.threshold or self.budget <= 0:
                        break
                    a, b, means, work = reader.above(rows, self.top_k.threshold)
                    i, j = (a, b) if forward else (b, a)
                    self.top_k.offer(i, j, means, self.statistic)
                    self.budget -= work
                    bar.update(len(rows))
        own &= bounds >= self.top_k.threshold
        own[nodes] = False
        if not self.directed:  # all pairs of these nodes have been offered
            others[nodes] = False


def _highest(bounds: PerNode, marked: NodeMask, count: int) -> Ints:
    nodes = np.flatnonzero(marked)
    return nodes[np.argsort(-bounds[nodes], kind="stable")[:count]]
