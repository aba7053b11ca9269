"""The inner loop of ``walks`` in numba, which needs no array with a row for each walk."""

from typing import Annotated

import numpy as np

from bayeslayer.kernels.numba_loops import compiled
from bayeslayer.support.arrays import Ends, Floats, Ints, Matrix

Compressed = tuple[Ints, Ints, Floats]  # starts of rows, columns, values


def summarise(head: Matrix, last: Matrix, row: Ends, j: Ends) -> Annotated[Floats, "5 pairs"]:
    found, square = np.zeros((5, len(j))), head.shape[1] == last.shape[0]
    table = np.zeros(head.shape[1])
    _summarise(_arrays(head), _arrays(last), row, j.astype(np.int64), square, table, found)
    return found


def _arrays(matrix: Matrix) -> Compressed:
    """Give every matrix the same types, so that the loop is compiled once."""
    starts, columns = (np.asarray(each, np.int32) for each in (matrix.indptr, matrix.indices))
    return starts, columns, np.asarray(matrix.data, float)


@compiled
def _summarise(
    head: Compressed,
    last: Compressed,
    row: Ends,
    j: Ends,
    square: bool,
    table: Floats,
    found: Floats,
) -> None:
    starts, columns, values = head
    last_starts, last_columns, last_values = last
    pair = 0
    for own in range(len(starts) - 1):
        for entry in range(starts[own], starts[own + 1]):
            table[columns[entry]] = values[entry]
        while pair < len(row) and row[pair] == own:
            best = total = squares = fourths = 0.0
            for entry in range(last_starts[j[pair]], last_starts[j[pair] + 1]):
                x = table[last_columns[entry]] * last_values[entry]
                best = max(best, x)
                total += x
                squares += x * x
                fourths += (x * x) * (x * x)
            found[0, pair] = table[j[pair]] if square else 0
            found[1, pair], found[2, pair] = best, total
            found[3, pair], found[4, pair] = squares, fourths
            pair += 1
        for entry in range(starts[own], starts[own + 1]):
            table[columns[entry]] = 0
