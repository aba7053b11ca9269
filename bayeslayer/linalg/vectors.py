"""A matrix, or its transpose, applied to one vector."""

import numpy as np

from bayeslayer.linalg.numba_loops import numba_wanted
from bayeslayer.linalg.patterns import entries
from bayeslayer.utils.arrays import Floats, Matrix, PerNode

_FUSED_FROM = 300_000  # entries; below, loading the fused loops costs more than they save


def times(matrix: Matrix | Floats, vector: PerNode) -> PerNode:
    if isinstance(matrix, np.ndarray) or not worth_fusing(matrix):
        return matrix.dot(vector)
    from bayeslayer.linalg import fused_vectors

    return fused_vectors.reduced(matrix, vector, by_maximum=False)


def row_maxima(matrix: Matrix | Floats, scale: PerNode | None = None) -> PerNode:
    """Return max(0, max_j M_ij·scale_j) for each row i."""
    scale = np.ones(matrix.shape[1]) if scale is None else scale
    if isinstance(matrix, np.ndarray):
        return (matrix * scale).max(axis=1, initial=0)
    if worth_fusing(matrix):
        from bayeslayer.linalg import fused_vectors

        return fused_vectors.reduced(matrix, scale, by_maximum=True)
    rows, columns = entries(matrix) if matrix.format == "csr" else entries(matrix.T)[::-1]
    maxima = np.zeros(matrix.shape[0])
    np.maximum.at(maxima, rows, matrix.data * scale.take(columns).astype(float, copy=False))
    return maxima


def worth_fusing(matrix: Matrix) -> bool:
    return matrix.nnz >= _FUSED_FROM and numba_wanted()
