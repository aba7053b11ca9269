"""Sparse matrices that share their pattern of entries, so that each costs only its values.

Such a matrix must never be changed in place.
"""

from typing import Annotated

import numpy as np
from scipy import sparse

from bayeslayer.utils.arrays import Floats, Ints, Matrix, NodeMask, Pairs, PerNode


def compact(matrix: sparse.sparray) -> Matrix:
    """Return a matrix in row order, with sorted columns and the narrowest indices."""
    matrix = sparse.csr_array(matrix)
    if not matrix.has_sorted_indices:
        matrix = matrix.sorted_indices()
    if max(matrix.nnz, *matrix.shape) > np.iinfo(np.int32).max:
        return matrix
    indices = (each.astype(np.int32, copy=False) for each in (matrix.indices, matrix.indptr))
    return sparse.csr_array((matrix.data, *indices), matrix.shape)


def entries(matrix: Matrix) -> Pairs:
    """Return the row and the column of each entry."""
    rows = np.arange(matrix.shape[0], dtype=matrix.indices.dtype)
    return np.repeat(rows, np.diff(matrix.indptr)), matrix.indices


def with_values(pattern: Matrix, values: Annotated[Floats, "entries"]) -> Matrix:
    return sparse.csr_array((values, pattern.indices, pattern.indptr), pattern.shape)


def as_rows(nodes: NodeMask, rows: Matrix) -> Matrix:
    """Return a matrix in which the marked nodes have these rows, and the others have none."""
    starts = rows.indptr[np.r_[0, np.cumsum(nodes)]]
    return sparse.csr_array((rows.data, rows.indices, starts), (len(nodes), rows.shape[1]))


def times_columns(matrix: Matrix, scale: PerNode) -> Matrix:
    return with_values(matrix, matrix.data * scale[matrix.indices])


def reciprocal(values: Floats) -> Floats:
    """Return 1 / values, and 0 for 0."""
    return np.divide(1, values, np.zeros(len(values)), where=values > 0)


def times_rows(scale: PerNode, matrix: Matrix) -> Matrix:
    """Multiply each row by its scale. The result has its own pattern, without zeros."""
    data = matrix.data * np.repeat(scale, np.diff(matrix.indptr))
    result = sparse.csr_array((data, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)
    result.eliminate_zeros()
    return result


def row_counts(matrix: Matrix) -> PerNode:
    """Return the number of entries in each row."""
    return np.diff(matrix.indptr).astype(float)


def distinct(codes: Ints) -> Ints:
    """Sort and drop repeats. For many numbers this is far quicker than NumPy's hash table."""
    codes = np.sort(codes)
    return codes[np.diff(codes, prepend=-1) > 0]


def each_once(matrix: Matrix, directed: bool) -> Pairs:
    """Return a matrix's pairs in the order of rows and columns, an undirected one as i < j."""
    i, j = (end.astype(np.int64) for end in sparse.csr_array(matrix).sorted_indices().nonzero())
    once = directed | (i < j)
    return i[once], j[once]
