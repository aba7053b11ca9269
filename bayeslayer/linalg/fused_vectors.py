"""``vectors`` as numba loops, which ask for the far ends of entries long before they need them."""

import numba
import numpy as np

from bayeslayer.linalg.fused_loops import Compressed, compressed, prefetch
from bayeslayer.linalg.numba_loops import compiled
from bayeslayer.utils.arrays import Floats, Ints, Matrix, PerNode

_AHEAD = 48  # entries


def reduced(matrix: Matrix, vector: PerNode, by_maximum: bool) -> PerNode:
    found, loop = np.zeros(matrix.shape[0]), _by_rows if matrix.format == "csr" else _by_columns
    loop(compressed(matrix), np.require(vector, float, ["C", "W"]), by_maximum, found)
    return found


@numba.njit(inline="always")
def _far_end(ends: Ints, entry: int, array: Floats) -> np.uint32:
    prefetch(array, ends[np.uint64(min(entry + _AHEAD, len(ends) - 1))])
    return ends[entry]


@compiled
def _by_rows(matrix: Compressed, vector: Floats, by_maximum: bool, found: Floats) -> None:
    starts, columns, values = matrix
    for i in range(len(found)):
        total = 0.0
        for entry in range(starts[i], starts[i + 1]):
            x = values[entry] * vector[_far_end(columns, entry, vector)]
            total = max(total, x) if by_maximum else total + x
        found[i] = total


@compiled
def _by_columns(matrix: Compressed, vector: Floats, by_maximum: bool, found: Floats) -> None:
    starts, rows, values = matrix
    for j in range(len(vector)):
        factor = vector[j]
        for entry in range(starts[j], starts[j + 1]):
            i, x = _far_end(rows, entry, found), values[entry] * factor
            found[i] = max(found[i], x) if by_maximum else found[i] + x
