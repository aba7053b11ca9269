"""Sums and maxima over the walks between given pairs of nodes.

A walk from i to j passes through a row of some matrix R, which is made on request, and ends on an
entry of a sparse matrix L. Each distinct i is expanded once, so the cost is the size of those rows
of R plus, for each pair, the size of row j of L, or of row i of R if j is a hub.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, NamedTuple

import numpy as np

from bayeslayer.linalg.patterns import with_values
from bayeslayer.linalg.rows import BATCH, Rows
from bayeslayer.utils.arrays import Ends, Floats, Ints, Matrix, PerPair
from bayeslayer.utils.memory import spans

_TABLE = 2**22  # cells of a dense table of R
# A step for a given pair costs as much as this many in a product for all pairs, and so does a call.
_STEPS_A_STEP, _STEPS_A_CALL = 12, 2_000_000
# A row of L is searched, not read, if it is longer than the row of R by this factor and margin.
_SEARCH_COST, _SHORT = 2, 100


class Walks(NamedTuple):
    """With x_k = R_ik·L_jk for the pair (i, j):"""

    direct: PerPair  # R_ij, where R is square
    best: PerPair  # max_k x_k
    total: PerPair  # Σ_k x_k
    squares: PerPair  # Σ_k x_k²
    fourths: PerPair  # Σ_k x_k⁴


@dataclass(frozen=True)
class TabledWalks:
    """The fields of ``Walks`` in a small network, each worked out for all pairs when it is read."""

    columns: Annotated[Floats, "k i"]  # Rᵀ
    last: Matrix
    i: Ends
    j: Ends

    @property
    def direct(self) -> PerPair:
        square = len(self.columns) == self.last.shape[0]
        return self.columns[self.j, self.i] if square else np.zeros(len(self.i))

    @property
    def best(self) -> PerPair:
        last, table = self.last, np.zeros((self.last.shape[0], self.columns.shape[1]))
        weighted = (last.data != 1).any()
        for row, (start, end) in zip(table, pairwise(last.indptr.tolist()), strict=True):
            if start < end:
                x = self.columns.take(last.indices[start:end], axis=0)
                np.maximum.reduce(x * last.data[start:end, None] if weighted else x, out=row)
        return table[self.j, self.i]

    @property
    def total(self) -> PerPair:
        return (self.last @ self.columns)[self.j, self.i]

    @property
    def squares(self) -> PerPair:
        return self._squared().total

    @property
    def fourths(self) -> PerPair:
        return self._squared().squares

    def _squared(self) -> "TabledWalks":
        last = with_values(self.last, self.last.data**2)
        return TabledWalks(self.columns**2, last, self.i, self.j)


def walk(rows: Rows, last: Matrix, i: Ends, j: Ends) -> Walks | TabledWalks:
    if rows.fused:
        from bayeslayer.linalg import fused_rows

        return Walks(*fused_rows.walk(rows, last, i, j))
    if _quicker_for_all_pairs(rows, last, j):
        return TabledWalks(np.ascontiguousarray(rows.table.T), last, i, j)
    found = np.zeros((len(Walks._fields), len(i)))
    for pairs, head, row, x in _batches(rows, last, i, j):
        found[1:, pairs] = _summarised(x)
        if rows.shape[1] == last.shape[0]:
            found[0, pairs] = _look_up(head, row, j[pairs])
    return Walks(*found)


def steps(rows: Rows, last: Matrix, i: Ends, j: Ends) -> Iterator[tuple[Ints, Matrix]]:
    """Yield some of the pairs, with a row of x_k = R_ik·L_jk for each, until all are done."""
    for pairs, *_, x in _batches(rows, last, i, j):
        yield pairs, x


def _quicker_for_all_pairs(rows: Rows, last: Matrix, j: Ends) -> bool:
    if max(*rows.first.shape, *last.shape) ** 2 > _TABLE:
        return False
    products = rows.shape[0] * (last.nnz + last.shape[0])
    return products <= _STEPS_A_STEP * np.diff(last.indptr)[j].sum() + _STEPS_A_CALL


def _batches(
    rows: Rows, last: Matrix, i: Ends, j: Ends
) -> Iterator[tuple[Ints, Matrix, Ends, Matrix]]:
    """Yield some pairs in the order of i, the rows of R that they need, each pair's row, and x."""
    own, far = rows.sizes[i], np.diff(last.indptr)[j]
    to_hub = far > _SEARCH_COST * own + _SHORT
    for from_rows in (False, True):
        order = np.flatnonzero(to_hub == from_rows)
        order = order[np.argsort(i[order], kind="stable")]
        first_of_row = np.diff(i[order], prepend=-1) > 0
        for span in spans(
            (own if from_rows else far)[order] + first_of_row * own[order] + 1, BATCH
        ):
            pairs = order[span]
            sources, row = np.unique(i[pairs], return_inverse=True)
            head = rows.take(sources)
            if from_rows:
                hubs, hub = np.unique(j[pairs], return_inverse=True)
                yield pairs, head, row, _products(head[row], last[hubs], hub)
            else:
                yield pairs, head, row, _products(last[j[pairs]], head, row)


def _products(read: Matrix, searched: Matrix, row: Ends) -> Matrix:
    """Multiply each row of ``read`` by its ``row`` of ``searched``, entry by entry."""
    values = _look_up(searched, np.repeat(row, np.diff(read.indptr)), read.indices)
    return with_values(read, np.multiply(values, read.data, dtype=float))


def _summarised(x: Matrix) -> Annotated[Floats, "4 pairs"]:
    found, some = np.zeros((4, x.shape[0])), np.diff(x.indptr) > 0
    values, starts = x.data, x.indptr[:-1][some]
    found[0, some] = np.maximum.reduceat(values, starts)
    for field in found[1:]:
        field[some] = np.add.reduceat(values, starts)
        values *= values
    return found


def _look_up(matrix: Matrix, rows: Ints, columns: Ints) -> Floats:
    height, width = matrix.shape
    if not len(columns):
        return np.zeros(0)
    if height * width <= max(_TABLE, 8 * len(columns)):
        return matrix.toarray().ravel()[rows * width + columns]
    matrix.sort_indices()
    return np.asarray(matrix[rows, columns])
