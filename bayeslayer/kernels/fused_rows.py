"""``walks`` and ``strongest`` as threaded numba loops, which hold one row of R at a time."""

from typing import Annotated, TypeAlias

import numpy as np
from scipy import sparse

from bayeslayer.kernels import fused_loops
from bayeslayer.kernels.fused_loops import prefetch
from bayeslayer.kernels.numba_loops import compiled
from bayeslayer.kernels.rows import Rows
from bayeslayer.network.blocks import Blocks
from bayeslayer.support.arrays import Bools, Ends, Floats, Ints, Matrix, PerNode, PerPair

Compressed: TypeAlias = tuple[Ints, Ints, Floats]  # starts of rows, columns, values
Factors: TypeAlias = tuple[Compressed, Compressed, Floats]  # the fields of Rows; empty for None

_AHEAD = 4  # pairs
_LOW_BITS = 2**32 - 1


def walk(rows: Rows, last: Matrix, i: Ends, j: Ends) -> Annotated[Floats, "5 pairs"]:
    order = np.argsort(i, kind="stable")
    starts = np.flatnonzero(np.diff(i[order], prepend=-1, append=-2))
    nodes, ends = _unsigned(i[order[starts[:-1]]]), _unsigned(j[order])
    found, width = np.zeros((5, len(i))), rows.shape[1]
    arrays = nodes, _factors(rows), width, _compressed(last), ends, order, found
    # A thread's share is measured in steps: its rows of R, and the rows of L that its pairs read.
    read = np.r_[0, np.cumsum(last.indptr[j[order] + 1] - last.indptr[j[order]] + 1)][starts]
    expanded = np.r_[0, np.cumsum(np.diff(rows.first.indptr)[nodes])]
    onward = 1 if rows.second is None else 1 + rows.second.nnz // rows.second.shape[0]
    fused_loops.run(_walk, starts, *arrays, work=read + onward * expanded)
    return found


def strongest(
    rows: Rows,
    nodes: Ints,
    count: int,
    barred: tuple[Matrix, Blocks] | None,
    above: float,
    weights: PerNode | None,
) -> tuple[Matrix, PerPair, PerPair]:
    width, sizes = rows.shape[1], rows.sizes[nodes].astype(np.int64)
    starts = np.r_[0, np.cumsum(np.minimum(sizes, count))]
    columns, values = np.empty(starts[-1], np.int32), np.empty(starts[-1])
    kept, sums = np.zeros(len(nodes), np.int64), np.zeros((2, len(nodes)))
    links, blocks = barred or (None, Blocks.whole(0))
    fused_loops.run(
        _strongest,
        starts,
        *(_unsigned(nodes), _factors(rows), width),
        *(_compressed(links), _unsigned(blocks.kind), np.ascontiguousarray(blocks.joins)),
        *(float(above), np.zeros(0) if weights is None else weights),
        *(kept, columns, values, sums),
        work=np.r_[0, np.cumsum(sizes + 1)],
    )
    ends = np.r_[0, np.cumsum(kept)]
    _close_gaps(starts, ends, columns, values)
    ends = ends.astype(np.int32) if ends[-1] < 2**31 else ends
    parts = values[: ends[-1]], columns[: ends[-1]], ends
    entries = sparse.csr_array(parts, (len(nodes), width))
    entries.sort_indices()
    return entries, sums[0], sums[1]


def _factors(rows: Rows) -> Factors:
    sizes = np.zeros(0) if rows.set_sizes is None else rows.set_sizes
    return _compressed(rows.first), _compressed(rows.second), np.asarray(sizes, float)


def _compressed(matrix: Matrix | None) -> Compressed:
    """Give every matrix the same types, so that a loop is compiled once."""
    if matrix is None:
        return np.zeros(0, np.uint32), np.zeros(0, np.uint32), np.zeros(0)
    values = np.require(matrix.data, float, ["C", "W"])
    return _unsigned(matrix.indptr), _unsigned(matrix.indices), values


def _unsigned(indices: Ints) -> Ints:
    """Without a sign, an index needs no check for Python's counting from the end."""
    return np.require(indices, np.int32, ["C", "W"]).view(np.uint32)


@compiled
def _expand(i: int, factors: Factors, row: Floats, filled: Ints) -> int:
    """Write row i of R into an empty ``row`` and its columns into ``filled``, and count them."""
    (starts, columns, values), (onward_starts, onward_columns, onward_values), set_sizes = factors
    count = np.uint64(0)
    if not len(onward_starts):
        for entry in range(starts[i], starts[i + 1]):
            row[columns[entry]], filled[count] = values[entry], columns[entry]
            count += np.uint64(1)
        return count
    for entry in range(starts[i], starts[i + 1]):
        prefetch(onward_columns, onward_starts[columns[entry]])
        prefetch(onward_values, onward_starts[columns[entry]])
    for entry in range(starts[i], starts[i + 1]):
        k, weight = columns[entry], values[entry]
        for step in range(onward_starts[k], onward_starts[k + 1]):
            column, x = onward_columns[step], weight * onward_values[step]
            filled[count] = column
            count += np.uint64((row[column] == 0) & (x > 0))
            row[column] += x
    if len(set_sizes):
        for column in filled[:count]:
            row[column] /= set_sizes[i] + set_sizes[column] - row[column]
        row[i] = 0
    return count


@compiled
def _walk(
    first: int,
    end: int,
    pair_starts: Ints,
    nodes: Ints,
    factors: Factors,
    width: int,
    last: Compressed,
    j: Ends,
    place: Ints,
    found: Floats,
) -> None:
    starts, columns, values = last
    row, filled = np.zeros(width), np.empty(width + 1, np.uint32)
    for number in range(first, end):
        count = _expand(nodes[number], factors, row, filled)
        for pair in range(pair_starts[number], pair_starts[number + 1]):
            later = starts[j[min(pair + _AHEAD, len(j) - 1)]]
            prefetch(columns, later)
            prefetch(values, later)
            best = total = squares = fourths = 0.0
            for entry in range(starts[j[pair]], starts[j[pair] + 1]):
                x = row[columns[entry]] * values[entry]
                best = x if x > best else best
                total += x
                squares += x * x
                fourths += (x * x) * (x * x)
            at = place[pair]
            found[0, at] = row[j[pair]] if width == len(starts) - 1 else 0
            found[1, at], found[2, at], found[3, at], found[4, at] = best, total, squares, fourths
        for column in filled[:count]:
            row[column] = 0


@compiled
def _strongest(
    first: int,
    end: int,
    room: Ints,
    nodes: Ints,
    factors: Factors,
    width: int,
    links: Compressed,
    kind: Ints,
    joins: Bools,
    above: float,
    weights: Floats,
    kept: Ints,
    columns: Ints,
    values: Floats,
    sums: Floats,
) -> None:
    """Fill the start of each node's ``room`` in the columns and values with its ``kept`` best."""
    link_starts, link_columns, _ = links
    row, filled = np.zeros(width), np.empty(width + 1, np.uint32)
    heap = np.empty(width + 1, np.int64)
    for number in range(first, end):
        i, most, size = nodes[number], room[number + 1] - room[number], np.int64(0)
        count = _expand(i, factors, row, filled)
        if len(weights):
            squares = fourths = 0.0
            for column in filled[:count]:
                square = row[column] * row[column]
                squares += weights[column] * square
                fourths += weights[column] * (square * square)
            sums[0, number], sums[1, number] = squares, fourths
        if len(kind):
            row[i] = 0
            for entry in range(link_starts[i], link_starts[i + 1]):
                row[link_columns[entry]] = 0
        for column in filled[:count]:
            x = np.float32(row[column])
            if x <= above or (len(kind) and not joins[kind[i], kind[column]]):
                continue
            key = (np.int64(np.float32(x).view(np.int32)) << 32) - column
            if size < most:
                heap[size] = key
                size += 1
                if size == most:
                    for top in range(size // 2 - 1, -1, -1):
                        _sink(heap, size, top, heap[top])
            elif key > heap[0]:
                _sink(heap, size, np.int64(0), key)
        kept[number] = size
        for turn in range(size):
            columns[room[number] + turn] = -heap[turn] & _LOW_BITS
            values[room[number] + turn] = row[-heap[turn] & _LOW_BITS]
        for column in filled[:count]:
            row[column] = 0


@compiled
def _sink(heap: Ints, size: int, place: int, key: int) -> None:
    """Put a key at a place of a heap whose least is first, or as far below as it belongs."""
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += (child + 1 < size) & (heap[child + 1] < heap[child])
        if key <= heap[child]:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = key


@compiled
def _close_gaps(room: Ints, starts: Ints, columns: Ints, values: Floats) -> None:
    for number in range(len(starts) - 1):
        for turn in range(starts[number + 1] - starts[number]):
            columns[starts[number] + turn] = columns[room[number] + turn]
            values[starts[number] + turn] = values[room[number] + turn]
