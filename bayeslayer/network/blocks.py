"""Which pairs of nodes are pairs at all: those whose kinds a layer joins."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from bayeslayer.utils.arrays import Bools, Ends, Ints, NodeMask, PairMask


@dataclass(frozen=True)
class Blocks:
    """The pairs that a layer may hold, by kinds of node and never as a list."""

    kind: Annotated[Ints, "nodes"]
    joins: Annotated[Bools, "kinds kinds"]  # by source and target; symmetric without direction
    names: tuple[str, ...] = ()  # of the kinds, if the network has any

    @classmethod
    def whole(cls, n_nodes: int) -> "Blocks":
        """One kind, so that every pair is a pair."""
        return cls(np.zeros(n_nodes, np.int32), np.ones((1, 1), bool))

    @property
    def is_whole(self) -> bool:
        return bool(self.joins.all())

    def hold(self, i: Ends, j: Ends) -> PairMask:
        return self.joins[self.kind[i], self.kind[j]]

    def transposed(self) -> "Blocks":
        return Blocks(self.kind, self.joins.T, self.names)

    def __iter__(self) -> Iterator[tuple[NodeMask, NodeMask]]:
        """Yield sources and targets of rectangles that cover the pairs. No two share a source."""
        for row in np.unique(self.joins[self.joins.any(axis=1)], axis=0):
            yield (self.joins == row).all(axis=1)[self.kind], row[self.kind]
