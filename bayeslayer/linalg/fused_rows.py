"""``walks`` and ``strongest`` as threaded numba loops, which hold one row of R at a time."""

from typing import Annotated, TypeAlias

import numba
import numpy as np
from scipy import sparse

from bayeslayer.linalg import fused_loops
from bayeslayer.linalg.fused_loops import Compressed, compressed, prefetch, unsigned
from bayeslayer.linalg.numba_loops import compiled
from bayeslayer.linalg.rows import Rows
from bayeslayer.network.blocks import Blocks
from bayeslayer.utils.arrays import Bools, Ends, Floats, Ints, Matrix, PerNode, PerPair

Factors: TypeAlias = tuple[Compressed, Compressed, Floats]  # the fields of Rows; empty for None
Row: TypeAlias = tuple[Ints, Floats, Ints]  # each slot's column and value, and the slots in use
Sums: TypeAlias = tuple[float, float, float, float]  # the last four fields of Walks

_EMPTY, _SCRAMBLE = np.uint32(2**32 - 1), np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ / the golden ratio
_LEAST_SLOTS, _SLOTS_AN_ENTRY = 2**14, 32
_AHEAD = 4  # pairs
_SEARCH_COST = 20  # entries of a row that are read in the time of one search in it
_LOW_BITS = 2**32 - 1


def walk(rows: Rows, last: Matrix, i: Ends, j: Ends) -> Annotated[Floats, "5 pairs"]:
    last = last if last.has_sorted_indices else last.sorted_indices()
    order = np.argsort(i, kind="stable")
    starts = np.flatnonzero(np.diff(i[order], prepend=-1, append=-2))
    nodes, ends = unsigned(i[order[starts[:-1]]]), unsigned(j[order])
    found, width = np.zeros((5, len(i))), rows.shape[1]
    arrays = nodes, _factors(rows), width, compressed(last), ends, order, found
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
        *(unsigned(nodes), _factors(rows), width),
        *(compressed(links), unsigned(blocks.kind), np.ascontiguousarray(blocks.joins)),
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
    return compressed(rows.first), compressed(rows.second), np.asarray(sizes, float)


@numba.njit(inline="always")
def _slot(held: Ints, mask: np.uint64, column: np.uint32) -> np.uint64:
    """Return the slot of a hash table that holds a column, or else the empty one that would."""
    slot = np.uint64(column) & mask
    while (held[slot] != column) & (held[slot] != _EMPTY):
        slot = (slot + (np.uint64(column) * _SCRAMBLE >> np.uint64(32) | np.uint64(1))) & mask
    return slot


@compiled
def _expand(i: np.uint32, factors: Factors, row: Row) -> tuple[np.uint64, np.uint64]:
    """Write row i of R into an empty ``row``. Return its number of entries, and its mask.

    A short row uses only the start of the table, which then stays in the processor's cache.
    """
    (starts, columns, values), (onward_starts, onward_columns, onward_values), set_sizes = factors
    held, x, filled = row
    steps = 0
    for entry in range(starts[i], starts[i + 1]):
        k = columns[entry]
        steps += onward_starts[k + 1] - onward_starts[k] if len(onward_starts) else 1
        if len(onward_starts):
            prefetch(onward_columns, onward_starts[k])
            prefetch(onward_values, onward_starts[k])
    slots = _LEAST_SLOTS
    while slots < _SLOTS_AN_ENTRY * steps:
        slots *= 2
    count, mask = np.uint64(0), np.uint64(min(slots, len(held)) - 1)

    for entry in range(starts[i], starts[i + 1]):
        k, weight = columns[entry], values[entry]
        if not len(onward_starts):
            filled[count] = slot = _slot(held, mask, k)
            held[slot], x[slot], count = k, weight, count + np.uint64(1)
            continue
        for step in range(onward_starts[k], onward_starts[k + 1]):
            filled[count] = slot = _slot(held, mask, onward_columns[step])
            count += np.uint64(held[slot] == _EMPTY)
            held[slot] = onward_columns[step]
            x[slot] += weight * onward_values[step]
    if len(set_sizes):
        for slot in filled[:count]:
            x[slot] /= set_sizes[i] + set_sizes[held[slot]] - x[slot]
        x[_slot(held, mask, i)] = 0
    return count, mask


@compiled
def _empty_row(width: int) -> Row:
    slots = _LEAST_SLOTS
    while slots < width:  # at which no two columns meet
        slots *= 2
    return np.full(slots, _EMPTY), np.zeros(slots), np.empty(width + 1, np.uint32)


@numba.njit(inline="always")
def _with_step(sums: Sums, x: float) -> Sums:
    best, total, squares, fourths = sums
    return x if x > best else best, total + x, squares + x * x, fourths + (x * x) * (x * x)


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
    held, row, filled = _empty_row(width)
    for number in range(first, end):
        count, mask = _expand(nodes[number], factors, (held, row, filled))
        for pair in range(pair_starts[number], pair_starts[number + 1]):
            prefetch(starts, j[min(pair + 2 * _AHEAD, len(j) - 1)])
            later = starts[j[min(pair + _AHEAD, len(j) - 1)]]
            prefetch(columns, later)
            prefetch(values, later)
            sums = 0.0, 0.0, 0.0, 0.0
            start, stop = starts[j[pair]], starts[j[pair] + 1]
            if stop - start > _SEARCH_COST * (count + 1):
                far = columns[start:stop]
                for slot in filled[:count]:
                    entry = start + min(np.searchsorted(far, held[slot]), len(far) - 1)
                    if columns[entry] == held[slot]:
                        sums = _with_step(sums, row[slot] * values[entry])
            else:
                for entry in range(start, stop):
                    sums = _with_step(sums, row[_slot(held, mask, columns[entry])] * values[entry])
            at = place[pair]
            found[0, at] = row[_slot(held, mask, j[pair])] if width == len(starts) - 1 else 0
            found[1, at], found[2, at], found[3, at], found[4, at] = sums
        for slot in filled[:count]:
            held[slot], row[slot] = _EMPTY, 0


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
    held, row, filled = _empty_row(width)
    heap = np.empty(width + 1, np.int64)
    for number in range(first, end):
        i, most, size = nodes[number], room[number + 1] - room[number], np.int64(0)
        count, mask = _expand(i, factors, (held, row, filled))
        if len(weights):
            squares = fourths = 0.0
            for slot in filled[:count]:
                square = row[slot] * row[slot]
                squares += weights[held[slot]] * square
                fourths += weights[held[slot]] * (square * square)
            sums[0, number], sums[1, number] = squares, fourths
        if len(kind):
            row[_slot(held, mask, i)] = 0
            for entry in range(link_starts[i], link_starts[i + 1]):
                row[_slot(held, mask, link_columns[entry])] = 0
        for slot in filled[:count]:
            x = np.float32(row[slot])
            if x <= above or (len(kind) and not joins[kind[i], kind[held[slot]]]):
                continue
            key = (np.int64(np.float32(x).view(np.int32)) << 32) - held[slot]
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
            columns[room[number] + turn] = column = np.uint32(-heap[turn] & _LOW_BITS)
            values[room[number] + turn] = row[_slot(held, mask, column)]
        for slot in filled[:count]:
            held[slot], row[slot] = _EMPTY, 0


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
