"""Sums and maxima over the walks between given pairs of nodes, without any N × N array.

A walk from i to j passes through a row of some matrix R, which is made on request, and ends on an
entry of a sparse matrix L. Each distinct i is expanded once, so the cost is the size of those rows
of R plus, for each pair, the size of row j of L.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Annotated, NamedTuple

import numpy as np
from scipy import sparse

from bayeslayer.kernels.numba_loops import numba_wanted
from bayeslayer.support.arrays import Ends, Floats, Ints, Matrix, PerNode, PerPair

_BATCH = 2**21  # entries of R and of L that are worked on at once
_TABLE = 2**22  # cells of the dense table through which the plain path looks R up
_KEPT = 20_000_000  # entries
_FUSED_FROM = 5_000_000  # entries; below, loading the fused loop costs more than it saves


class Rows(NamedTuple):
    """A sparse matrix with non-negative entries, whose rows are made on request."""

    take: Callable[[Ints], Matrix]
    sizes: PerNode  # at least the entries of each row

    @classmethod
    def of(cls, first: Matrix, second: Matrix | None = None) -> "Rows":
        """Return the rows of ``first``, or of first·second."""
        if second is None:
            return cls(lambda rows: first[rows], np.diff(first.indptr).astype(float))
        sizes = np.minimum(first.sign() @ np.diff(second.indptr), second.shape[1])
        return cls(lambda rows: first[rows] @ second, sizes)

    def kept(self) -> "Rows":
        """Make all rows now, if they are few enough to keep."""
        if self.sizes.sum() > _KEPT:
            return self
        return Rows.of(self.take(np.arange(len(self.sizes))))

    def batches(self, rows: Ints) -> Iterator[tuple[Ints, Matrix]]:
        for span in _spans(self.sizes[rows]):
            yield rows[span], self.take(rows[span])


class Walks(NamedTuple):
    """With x_k = R_ik·L_jk for the pair (i, j):"""

    direct: PerPair  # R_ij, where R is square
    best: PerPair  # max_k x_k
    total: PerPair  # Σ_k x_k
    squares: PerPair  # Σ_k x_k²
    fourths: PerPair  # Σ_k x_k⁴


def walk(rows: Rows, last: Matrix, i: Ends, j: Ends) -> Walks:
    found = np.zeros((len(Walks._fields), len(i)))
    order = np.argsort(i, kind="stable")
    i, j = i[order], j[order]
    first_of_row = np.diff(i, prepend=-1) > 0
    work = np.diff(last.indptr)[j] + first_of_row * rows.sizes[i] + 1
    summarise = _plain
    if work.sum() >= _FUSED_FROM and numba_wanted():
        from bayeslayer.kernels.walks_fused import summarise  # type: ignore[no-redef]
    for span in _spans(work):
        sources, local = np.unique(i[span], return_inverse=True)
        found[:, order[span]] = summarise(rows.take(sources), last, local, j[span])
    return Walks(*found)


def best_of_rows(matrix: Matrix, count: int) -> Matrix:
    """Keep the ``count`` largest entries of each row. Ties go to the first columns."""
    sizes = np.diff(matrix.indptr)
    if sizes.max(initial=0) <= count:
        return matrix
    keep = np.ones(matrix.nnz, bool)
    # Rows of about one length are padded into a table, which one partition serves.
    classes = np.where(sizes > count, np.log2(np.maximum(sizes, 1)).astype(int), -1)
    for each in np.unique(classes[classes >= 0]):
        rows = np.flatnonzero(classes == each)
        steps = np.arange(sizes[rows].max())
        real = steps < sizes[rows, None]
        entries = (matrix.indptr[rows, None] + steps)[real]
        # The bits of a positive float32 sort as the number does.
        value = matrix.data[entries].astype(np.float32).view(np.int32).astype(np.int64)
        keys = np.zeros(real.shape, np.int64)
        keys[real] = (value << 32) - matrix.indices[entries]
        bar = np.partition(keys, -count, axis=1)[:, [-count]]
        keep[entries] = (keys >= bar)[real]
    starts = np.r_[0, np.cumsum(np.minimum(sizes, count))]
    return sparse.csr_array((matrix.data[keep], matrix.indices[keep], starts), matrix.shape)


def steps(rows: Rows, last: Matrix, i: Ends, j: Ends) -> Iterator[tuple[Ints, Matrix]]:
    """Yield some of the pairs, with a row of x_k = R_ik·L_jk for each, until all are done."""
    order = np.argsort(i, kind="stable")
    first_of_row = np.diff(i[order], prepend=-1) > 0
    for span in _spans(np.diff(last.indptr)[j[order]] + first_of_row * rows.sizes[i[order]] + 1):
        pairs = order[span]
        sources, local = np.unique(i[pairs], return_inverse=True)
        tail = last[j[pairs]].astype(float)
        own = np.repeat(local, np.diff(tail.indptr))
        tail.data *= _look_up(rows.take(sources), own, tail.indices)
        yield pairs, tail


def _spans(work: Floats) -> list[slice]:
    batch = np.cumsum(work) // _BATCH
    cuts = [*np.flatnonzero(np.diff(batch, prepend=-1)), len(work)]
    return [slice(*ends) for ends in pairwise(cuts)]


def _plain(head: Matrix, last: Matrix, row: Ends, j: Ends) -> Annotated[Floats, "5 pairs"]:
    """Return the fields of ``Walks`` for sorted rows of ``head``."""
    tail = last[j]
    sizes = np.diff(tail.indptr)
    values = _look_up(head, np.repeat(row, sizes), tail.indices) * tail.data
    found, some = np.zeros((len(Walks._fields), len(j))), sizes > 0
    if head.shape[1] == last.shape[0]:
        found[0] = _look_up(head, row, j)
    starts = tail.indptr[:-1][some]
    found[1, some] = np.maximum.reduceat(values, starts)
    for field in found[2:]:
        field[some] = np.add.reduceat(values, starts)
        values *= values
    return found


def _look_up(matrix: Matrix, sorted_rows: Ints, columns: Ints) -> Floats:
    height, width = matrix.shape
    if not len(columns):
        return np.zeros(0)
    if height * width <= max(_TABLE, 8 * len(columns)):
        return matrix.toarray().ravel()[sorted_rows * width + columns]
    matrix.sort_indices()
    return np.asarray(matrix[sorted_rows, columns])
