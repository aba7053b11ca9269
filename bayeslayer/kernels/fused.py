"""The products of ``matrices.Sparse`` as threaded numba loops, called from inside jitted code.

JAX writes an entries × K array to memory for each product. A loop over each row's entries does not.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import Any, Protocol

import jax
import joblib
import numba
import numpy as np
from jax.experimental.buffer_callback import buffer_callback
from llvmlite import ir
from numba.extending import intrinsic

from bayeslayer.support.arrays import TINY

_AHEAD = 12  # entries
_LINE = 16  # numbers in a line of the processor's cache


class Entries(Protocol):
    """A sparse matrix in row order."""

    @property
    def starts(self) -> jax.Array: ...
    @property
    def columns(self) -> jax.Array: ...
    @property
    def values(self) -> jax.Array: ...


def dot(matrix: Entries, left: Any, right: Any) -> jax.Array:
    return _call(_dot, [matrix.values], matrix, left, right)[0]


def times(matrix: Entries, values: Any, right: Any) -> jax.Array:
    product = jax.ShapeDtypeStruct((len(matrix.starts) - 1, *right.shape[1:]), right.dtype)
    loop = _times_vector if right.ndim == 1 else _times
    return _call(loop, [product], matrix, values, right)[0]


def pull(matrix: Entries, left: Any, right: Any) -> tuple[jax.Array, jax.Array]:
    pulled, rates = _call(_pull, [left, matrix.values], matrix, matrix.values, left, right)
    return pulled, rates


def _call(loop: Callable, like: list[Any], matrix: Entries, *arrays: Any) -> list[jax.Array]:
    def run(_: Any, outputs: list[Any], *inputs: Any) -> None:
        starts, *others = (np.asarray(each) for each in (*inputs, *outputs))
        # Threads get equal numbers of entries, not of rows, because of hubs.
        cuts = np.searchsorted(starts, np.linspace(0, starts[-1], _threads() + 1)[1:-1])
        first, *rest = pairwise([0, *map(int, cuts), len(starts) - 1])
        jobs = [_pool().submit(loop, *span, starts, *others) for span in rest]
        loop(*first, starts, *others)
        for job in jobs:
            job.result()

    shapes = [jax.ShapeDtypeStruct(each.shape, each.dtype) for each in like]
    return buffer_callback(run, shapes)(matrix.starts, matrix.columns, *arrays)


@cache
def _threads() -> int:
    return joblib.cpu_count()


@cache
def _pool() -> ThreadPoolExecutor:
    # numba's own threads may not be entered from two fits at once, as under Dask.
    return ThreadPoolExecutor(_threads())


def _compiled(loop: Callable) -> Callable:
    options: dict[str, Any] = {"nogil": True, "fastmath": True, "error_model": "numpy"}
    try:
        return numba.njit(loop, cache=True, **options)
    except RuntimeError:  # there is no folder that the cache may be written to
        return numba.njit(loop, **options)


@intrinsic
def _prefetch(_: Any, array: Any, position: Any) -> Any:
    """Ask the processor to load an element early. It may lie beyond the array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        pointer, whole = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, whole, whole, whole])
        address = builder.bitcast(builder.gep(data, [arguments[1]]), pointer)
        read, keep_close, is_data = whole(0), whole(3), whole(1)
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(function, [address, read, keep_close, is_data])

    return numba.void(array, position), emit


@numba.njit(inline="always")
def _column(columns: Any, entry: int, right: Any) -> Any:
    """Return an entry's column, and start to load the row of ``right`` that a later entry needs."""
    width = right.shape[1]
    start = np.int64(columns[np.uint64(min(entry + _AHEAD, len(columns) - 1))]) * width
    for offset in range(0, width + _LINE - 1, _LINE):
        _prefetch(right, start + offset)  # type: ignore[call-arg, unused-ignore]
    return np.uint32(columns[np.uint64(entry)])


@_compiled
def _dot(
    first: int, last: int, starts: Any, columns: Any, left: Any, right: Any, rates: Any
) -> None:
    for i in range(first, last):
        for entry in range(starts[i], starts[i + 1]):
            j, rate = _column(columns, entry, right), rates.dtype.type(0)
            for k in range(right.shape[1]):
                rate += left[i, k] * right[j, k]
            rates[entry] = rate
    if last == len(starts) - 1:
        rates[starts[-1] :] = 1


@_compiled
def _times(
    first: int, last: int, starts: Any, columns: Any, values: Any, right: Any, product: Any
) -> None:
    product[first:last] = 0
    for i in range(first, last):
        for entry in range(starts[i], starts[i + 1]):
            j, value = _column(columns, entry, right), values[entry]
            for k in range(right.shape[1]):
                product[i, k] += value * right[j, k]


@_compiled
def _times_vector(
    first: int, last: int, starts: Any, columns: Any, values: Any, right: Any, product: Any
) -> None:
    for i in range(first, last):
        total = 0.0
        for entry in range(np.uint32(starts[i]), np.uint32(starts[i + 1])):
            total += values[entry] * right[np.uint32(columns[entry])]
        product[i] = total


@_compiled
def _pull(
    first: int,
    last: int,
    starts: Any,
    columns: Any,
    values: Any,
    left: Any,
    right: Any,
    pulled: Any,
    rates: Any,
) -> None:
    for i in range(first, last):
        for entry in range(starts[i], starts[i + 1]):
            j, rate = _column(columns, entry, right), rates.dtype.type(TINY)
            for k in range(right.shape[1]):
                rate += left[i, k] * right[j, k]
            rates[entry] = rate
        pulled[i] = 0
        for entry in range(starts[i], starts[i + 1]):
            j, ratio = np.uint32(columns[entry]), values[entry] / rates[entry]
            for k in range(right.shape[1]):
                pulled[i, k] += ratio * right[j, k]
    if last == len(starts) - 1:
        rates[starts[-1] :] = 1
