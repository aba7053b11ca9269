"""A sparse matrix that is too large to store, whose rows are made on request."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from scipy import sparse

from bayeslayer.linalg.numba_loops import numba_wanted
from bayeslayer.linalg.patterns import with_values
from bayeslayer.utils.arrays import Floats, Ints, Matrix, PerNode
from bayeslayer.utils.memory import spans

BATCH = 2**21  # entries that are worked on at once
_KEPT = 20_000_000  # entries
_SMALL = 400**2  # cells; so few are quicker to make as a table
# Below both of these, loading the fused loops costs more than they save.
_FUSED_WIDTH, _FUSED_ENTRIES = 2000, 100_000


@dataclass(frozen=True)
class Rows:
    """R = first·second, or ``first`` alone. No entry is negative.

    With ``set_sizes`` d, the product c counts what two sets share, and R is their Jaccard index:
    R_ik = c_ik / (d_i + d_k − c_ik) for i ≠ k, and R_ii = 0.
    """

    first: Matrix
    second: Matrix | None = None
    set_sizes: PerNode | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.first.shape[0], (self.first if self.second is None else self.second).shape[1]

    @property
    def small(self) -> bool:
        return max(self.first.shape) * self.shape[1] <= _SMALL

    @cached_property
    def fused(self) -> bool:
        """Whether the loops of ``fused_rows`` serve."""
        large = self.shape[1] > _FUSED_WIDTH or self.first.nnz > _FUSED_ENTRIES
        return large and not self.small and numba_wanted()

    @cached_property
    def sizes(self) -> PerNode:
        """At least the entries of each row."""
        if self.second is None:
            return np.diff(self.first.indptr).astype(float)
        pattern = with_values(self.first, np.ones(self.first.nnz))
        return np.minimum(pattern @ np.diff(self.second.indptr), self.shape[1])

    @cached_property
    def table(self) -> Annotated[Floats, "rows columns"]:
        """The whole matrix. For small networks only."""
        if self.second is None:
            return self.first.toarray().astype(float, copy=False)
        table = self.first @ self.second.toarray().astype(float, copy=False)
        if self.set_sizes is not None:
            table /= np.maximum(self.set_sizes[:, None] + self.set_sizes - table, 1)
            np.fill_diagonal(table, 0)
        return table

    def take(self, rows: Ints) -> Matrix:
        if self.second is None:
            return self.first[rows]
        if self.small:
            table = self.table[rows]
            filled, starts = table > 0, np.r_[0, np.count_nonzero(table, axis=1).cumsum()]
            return sparse.csr_array((table[filled], filled.nonzero()[1], starts), table.shape)
        block = self.first[rows] @ self.second
        if self.set_sizes is not None:
            own = np.repeat(rows, np.diff(block.indptr))
            block.data /= self.set_sizes[own] + self.set_sizes[block.indices] - block.data
            block.data[own == block.indices] = 0
        return block

    def kept(self) -> "Rows":
        """Make all rows now, if they are few enough to keep and slow to make again."""
        if self.second is None or self.small or self.fused or self.sizes.sum() > _KEPT:
            return self
        return Rows(self.take(np.arange(self.shape[0])))

    def batches(self, rows: Ints) -> Iterator[tuple[Ints, Matrix]]:
        for span in spans(self.sizes[rows], BATCH):
            yield rows[span], self.take(rows[span])
