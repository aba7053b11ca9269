"""Which pairs a ranking asks for, and which of some scored pairs those are."""

from dataclasses import dataclass

import numpy as np

from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import Ends, Ints, NodeMask, PairMask, Pairs, PerPair


@dataclass(frozen=True)
class Query:
    top: int
    per_node: int | None
    chosen: NodeMask  # one end of each pair is among these

    def best(self, i: Ends, j: Ends, values: PerPair) -> Ints:
        """Return the positions of the pairs asked for, best first. Ties go to the first nodes."""
        rows = np.flatnonzero(values >= self.thresholds(i, j, values))
        a, b = i[rows], j[rows]
        rows = rows[np.lexsort((a, np.maximum(a, b), np.minimum(a, b), -values[rows]))]
        if self.per_node:
            rows = rows[np.logical_or(*self._claims(i[rows], j[rows]))]
        return rows[: self.top]

    def thresholds(self, i: Ends, j: Ends, values: PerPair) -> PerPair:
        """Return for each pair the value under which it cannot be among those asked for."""
        if not self.per_node:
            enough = len(values) >= self.top
            return np.full(
                len(i), np.partition(values, -self.top)[-self.top] if enough else -np.inf
            )
        order = np.argsort(-values)
        ends = np.column_stack([i[order], j[order]]).ravel()
        last = np.flatnonzero(_turns(ends) == self.per_node - 1)
        bar = np.full(len(self.chosen), -np.inf)
        bar[ends[last]] = values[order[last // 2]]
        bar[~self.chosen] = np.inf
        return np.minimum(bar[i], bar[j])

    def oriented(self, target: Target, i: Ends, j: Ends) -> Pairs:
        """Order each undirected pair of a ranking.

        The source is the end of the earlier kind, else the one asked for, else the earlier one.
        """
        if target.directed:
            return i, j
        i, j = np.minimum(i, j), np.maximum(i, j)
        for_i, for_j = self._claims(i, j) if self.per_node else (self.chosen[i], self.chosen[j])
        first, second = target.blocks.kind[i], target.blocks.kind[j]
        flip = np.where(first == second, for_j & ~for_i, second < first)
        return np.where(flip, j, i), np.where(flip, i, j)

    def _claims(self, i: Ends, j: Ends) -> tuple[PairMask, PairMask]:
        """Say of pairs, best first, whether each is among the best of its i, and of its j."""
        ends = np.column_stack([i, j]).ravel()
        claims = (_turns(ends) < (self.per_node or 0)) & self.chosen[ends]
        return claims[::2], claims[1::2]


def _turns(nodes: Ints) -> Ints:
    """Count how often each node has come up before."""
    # One plain sort of node and place together is far quicker than a stable sort by node.
    places, counts = np.arange(len(nodes)), np.bincount(nodes)
    order = np.sort(nodes.astype(np.int64) * len(nodes) + places) % max(1, len(nodes))
    turns = np.empty(len(nodes), int)
    turns[order] = places - np.repeat(np.cumsum(counts) - counts, counts)
    return turns
