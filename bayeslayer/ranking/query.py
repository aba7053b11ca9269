"""How many pairs a ranking asks for, and which of some scored pairs those are."""

from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from bayeslayer.network.target import Target
from bayeslayer.ranking.scope import Scope
from bayeslayer.utils.arrays import Ends, Ints, NodeMask, PairMask, Pairs, PerPair


@dataclass(frozen=True)
class Query:
    top: int
    per_node: int | None
    chosen: NodeMask  # one end of each pair is among these
    scope: Scope = field(default_factory=Scope)
    directed: bool = False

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
        order, owners = np.argsort(-values), self._owners(i, j)
        ends = owners[order].ravel()
        last = np.flatnonzero(_turns(ends) == self.per_node - 1)
        bar = np.full(len(self.chosen) + 1, -np.inf)
        bar[ends[last]] = values[order[last // 2]]
        bar[-1] = np.inf
        return np.minimum(bar[owners[:, 0]], bar[owners[:, 1]])

    def oriented(self, target: Target, i: Ends, j: Ends) -> Pairs:
        """Order each undirected pair of a ranking.

        It runs from the sources to the targets, else as it was listed. Otherwise its source is the
        end of the earlier kind, else the one asked for, else the earlier one.
        """
        if target.directed:
            return i, j
        i, j, scope, n = np.minimum(i, j), np.maximum(i, j), self.scope, target.n_nodes
        for_i, for_j = self._claims(i, j) if self.per_node else (self.chosen[i], self.chosen[j])
        if scope.nodes is None and scope.sources is None and scope.targets is not None:
            for_i, for_j = for_j, for_i
        first, second = target.blocks.kind[i], target.blocks.kind[j]
        flip = np.where(first == second, for_j & ~for_i, second < first)
        if scope.pairs is not None:
            a, b = scope.listed(target)
            flip = np.isin(j * n + i, a * n + b)
        forward, backward = scope.as_asked(i, j), scope.as_asked(j, i)
        flip = np.where(forward == backward, flip, backward)
        return np.where(flip, j, i), np.where(flip, i, j)

    def _claims(self, i: Ends, j: Ends) -> tuple[PairMask, PairMask]:
        """Say of pairs, best first, whether each is among the best of its i, and of its j."""
        ends = self._owners(i, j).ravel()
        claims = (_turns(ends) < (self.per_node or 0)) & (ends < len(self.chosen))
        return claims[::2], claims[1::2]

    def _owners(self, i: Ends, j: Ends) -> Annotated[Ints, "pairs 2"]:
        """Return the ends for which a pair counts under ``per_node``, and N for any other end.

        A pair counts for one of the sources only where that node is its source, and so for targets.
        """
        for_i, for_j, scope = self.chosen[i], self.chosen[j], self.scope
        if scope.nodes is None and (scope.sources is not None or scope.targets is not None):
            forward, backward = scope.as_asked(i, j), scope.as_asked(j, i) & (not self.directed)
            for_i, for_j = (backward, forward) if scope.sources is None else (forward, backward)
        nobody = len(self.chosen)
        return np.column_stack([np.where(for_i, i, nobody), np.where(for_j, j, nobody)])


def _turns(nodes: Ints) -> Ints:
    """Count how often each node has come up before."""
    # One plain sort of node and place together is far quicker than a stable sort by node.
    places, counts = np.arange(len(nodes)), np.bincount(nodes)
    order = np.sort(nodes.astype(np.int64) * len(nodes) + places) % max(1, len(nodes))
    turns = np.empty(len(nodes), int)
    turns[order] = places - np.repeat(np.cumsum(counts) - counts, counts)
    return turns
