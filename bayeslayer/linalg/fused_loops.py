"""The products of a sparse matrix as threaded numba loops, which write no entries × K array.

Each loop fills its last arguments for the rows from ``first`` to ``last``. See ``jax_ops.Sparse``.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import intrinsic

from bayeslayer.linalg.numba_loops import compiled
from bayeslayer.utils.arrays import TINY, Floats, Ints, Matrix
from bayeslayer.utils.threads import in_threads, thread_count

Compressed: TypeAlias = tuple[Ints, Ints, Floats]  # starts of rows, columns, values

_SHARED_FROM = 20_000  # entries; fewer are done before a thread has woken
_AHEAD = 12  # entries
_LINE = 64  # bytes in a line of the processor's cache


def run(loop: Callable, starts: Ints, *arrays: object, work: Ints | None = None) -> None:
    """Threads get equal parts of the running total of ``work``, or else of the entries."""
    work = starts if work is None else work
    threads = thread_count() if work[-1] >= _SHARED_FROM else 1
    cuts = np.searchsorted(work, np.linspace(0, work[-1], threads + 1)[1:-1])
    spans = pairwise([0, *map(int, cuts), len(starts) - 1])
    # numba's own threads may not be entered from two fits at once, as under Dask.
    in_threads(lambda span: loop(*span, starts, *arrays), spans)


def compressed(matrix: Matrix | None) -> Compressed:
    """Give every matrix the same types, so that a loop is compiled once."""
    if matrix is None:
        return np.zeros(0, np.uint32), np.zeros(0, np.uint32), np.zeros(0)
    values = np.require(matrix.data, float, ["C", "W"])
    return unsigned(matrix.indptr), unsigned(matrix.indices), values


def unsigned(indices: Ints) -> Ints:
    """Without a sign, an index needs no check for Python's counting from the end."""
    return np.require(indices, np.int32, ["C", "W"]).view(np.uint32)


@intrinsic
def _prefetch(_: object, array: types.Array, position: types.Integer) -> tuple[Signature, Callable]:
    """Ask the processor to load an element early. It may lie beyond the array."""

    def emit(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: list[ir.Value]
    ) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        pointer, whole = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, whole, whole, whole])
        address = builder.bitcast(builder.gep(data, [arguments[1]]), pointer)
        read, keep_close, is_data = whole(0), whole(3), whole(1)
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(function, [address, read, keep_close, is_data])

    return numba.void(array, position), emit


prefetch: Callable[[Floats | Ints, int], None] = _prefetch  # type: ignore[assignment, unused-ignore]


@numba.njit(inline="always")
def _column(columns: Ints, entry: int, right: Floats) -> np.uint32:
    """Return an entry's column, and start to load the row of ``right`` that a later entry needs."""
    width, step = right.shape[1], _LINE // right.itemsize
    start = np.int64(columns[np.uint64(min(entry + _AHEAD, len(columns) - 1))]) * width
    for offset in range(0, width + step - 1, step):
        prefetch(right, start + offset)
    return np.uint32(columns[np.uint64(entry)])


@compiled
def dot(
    first: int, last: int, starts: Ints, columns: Ints, left: Floats, right: Floats, rates: Floats
) -> None:
    for i in range(first, last):
        for entry in range(starts[i], starts[i + 1]):
            j, rate = _column(columns, entry, right), rates.dtype.type(0)
            for k in range(right.shape[1]):
                rate += left[i, k] * right[j, k]
            rates[entry] = rate
    if last == len(starts) - 1:
        rates[starts[-1] :] = 1


@compiled
def times(
    first: int,
    last: int,
    starts: Ints,
    columns: Ints,
    values: Floats,
    right: Floats,
    product: Floats,
) -> None:
    product[first:last] = 0
    for i in range(first, last):
        for entry in range(starts[i], starts[i + 1]):
            j, value = _column(columns, entry, right), values[entry]
            for k in range(right.shape[1]):
                product[i, k] += value * right[j, k]


@compiled
def numerator(
    first: int,
    last: int,
    starts: Ints,
    columns: Ints,
    values: Floats,
    left: Floats,
    right: Floats,
    sums: Floats,
    rates: Floats,
) -> None:
    for i in range(first, last):
        for entry in range(starts[i], starts[i + 1]):
            j, rate = _column(columns, entry, right), rates.dtype.type(TINY)
            for k in range(right.shape[1]):
                rate += left[i, k] * right[j, k]
            rates[entry] = rate
        sums[i] = 0
        for entry in range(starts[i], starts[i + 1]):
            j, ratio = np.uint32(columns[entry]), values[entry] / rates[entry]
            for k in range(right.shape[1]):
                sums[i, k] += ratio * right[j, k]
    if last == len(starts) - 1:
        rates[starts[-1] :] = 1
