"""A chain's product at some pairs as one threaded numba loop, which stores no row of it."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from bayeslayer.kernels import fused_loops
from bayeslayer.kernels.numba_loops import compiled
from bayeslayer.support.arrays import Ends, Floats, Ints, Matrix, PerPair

Compressed = tuple[Ints, Ints, Floats]  # starts of rows, columns, values


def product_at(head: Sequence[Matrix], columns: Matrix, counts: Ints, j: Ends) -> PerPair:
    """Return Σ_l R_il·columns_jl, with R the product of ``head``, for ``counts[i]`` pairs a row."""
    width, found = columns.shape[1], np.empty(len(j))
    first, middle = head if len(head) == 2 else (head[0], sparse.eye_array(width, format="csr"))
    matrices = (compressed(each) for each in (first, middle, columns))
    starts = np.r_[0, np.cumsum(counts)]
    fused_loops.run(_product_at, starts, *matrices, width, j.astype(np.uint32), found)
    return found


def compressed(matrix: Matrix) -> Compressed:
    """Give every matrix the same types, so that a loop is compiled once.

    Without a sign, an index needs no check for Python's counting from the end.
    """
    indices = (np.asarray(x, np.int32).view(np.uint32) for x in (matrix.indptr, matrix.indices))
    return next(indices), next(indices), np.asarray(matrix.data, float)


@compiled
def _product_at(
    begin: int,
    end: int,
    pair_starts: Ints,
    first: Compressed,
    middle: Compressed,
    last: Compressed,
    width: int,
    j: Ends,
    found: PerPair,
) -> None:
    (f_starts, f_columns, f_values), (m_starts, m_columns, m_values) = first, middle
    l_starts, l_columns, l_values = last
    row = np.zeros(width)
    for i in range(begin, end):
        if pair_starts[i] == pair_starts[i + 1]:
            continue
        for f in range(f_starts[i], f_starts[i + 1]):
            k, weight = f_columns[f], f_values[f]
            for m in range(m_starts[k], m_starts[k + 1]):
                row[m_columns[m]] += weight * m_values[m]
        for pair in range(pair_starts[i], pair_starts[i + 1]):
            total = 0.0
            for entry in range(l_starts[j[pair]], l_starts[j[pair] + 1]):
                total += row[l_columns[entry]] * l_values[entry]
            found[pair] = total
        for f in range(f_starts[i], f_starts[i + 1]):
            k = f_columns[f]
            for m in range(m_starts[k], m_starts[k + 1]):
                row[m_columns[m]] = 0
