"""The products of ``jax_ops.Sparse`` by ``fused_loops``, called from inside jitted code."""

from collections.abc import Callable

import jax
import numpy as np
from jax.experimental.buffer_callback import buffer_callback

from bayeslayer.linalg import fused_loops
from bayeslayer.linalg.array_api import Array, Entries


def dot(matrix: Entries, left: Array, right: Array) -> jax.Array:
    return _call(fused_loops.dot, [matrix.values], matrix, left, right)[0]


def times(matrix: Entries, values: Array, right: Array) -> jax.Array:
    product = jax.ShapeDtypeStruct((len(matrix.starts) - 1, right.shape[1]), right.dtype)
    return _call(fused_loops.times, [product], matrix, values, right)[0]


def numerator(matrix: Entries, left: Array, right: Array) -> tuple[jax.Array, jax.Array]:
    values = matrix.values
    sums, rates = _call(fused_loops.numerator, [left, values], matrix, values, left, right)
    return sums, rates


def _call(
    loop: Callable, like: list[Array | jax.ShapeDtypeStruct], matrix: Entries, *arrays: Array
) -> list[jax.Array]:
    def run(_: object, outputs: list[Array], *inputs: Array) -> None:
        fused_loops.run(loop, *(np.asarray(each) for each in (*inputs, *outputs)))

    shapes = [jax.ShapeDtypeStruct(each.shape, each.dtype) for each in like]
    return buffer_callback(run, shapes)(matrix.starts, matrix.columns, *arrays)
