"""Matrices over pairs of nodes, in JAX: sparse and dense, with the same products."""

from dataclasses import dataclass
from types import ModuleType

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from bayeslayer.linalg.array_api import Array, column_sums, static
from bayeslayer.linalg.numba_loops import numba_wanted
from bayeslayer.utils.arrays import TINY

# Below this many entries, loading the fused kernels costs more than they save.
_FUSED_FROM = 50_000


def in_float64() -> bool:
    """Say whether JAX, in this thread, is set to double precision."""
    return jax.dtypes.canonicalize_dtype(float) == np.float64


def floats(values: ArrayLike) -> np.ndarray:
    """Convert to the precision that JAX is set to."""
    return np.asarray(values, jax.dtypes.canonicalize_dtype(float))


def padded(values: np.ndarray, fill: int = 0) -> np.ndarray:
    """Lengthen the last axis to one of a few sizes, so that similar layers share compiled code."""
    length = values.shape[-1]
    step = 1 << max(length - 1, 255).bit_length()
    if length > 2**13:
        step //= 8
    extra = max(1, -(-length // step)) * step - length
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, extra)], constant_values=fill)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Sparse:
    """Entries in row order, followed by padding of value 0."""

    rows: Array
    columns: Array
    values: Array
    starts: Array  # of each row, as in CSR
    fused: bool = static()

    @classmethod
    def of(cls, matrix: sparse.csr_array, may_fuse: bool = False) -> "Sparse":
        """``may_fuse`` allows the kernels of the extra ``fast``, which have no gradient."""
        height = matrix.shape[0]
        rows = np.repeat(np.arange(height, dtype=np.int32), np.diff(matrix.indptr))
        fused = may_fuse and matrix.nnz >= _FUSED_FROM and numba_wanted()
        columns, starts = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
        values = floats(matrix.data)
        return cls(padded(rows, height - 1), padded(columns), padded(values), starts, fused)

    def dot(self, left: Array, right: Array) -> jax.Array:
        """Return left·rightᵀ at each entry."""
        if self.fused:
            return _kernels().dot(self, left, right)
        return _row_sums(_take(left, self.rows) * _take(right, self.columns))

    def times(self, right: Array, values: Array | None = None) -> jax.Array:
        """Multiply by a vector or matrix, optionally with other values in the same places."""
        values = self.values if values is None else values
        if self.fused and right.ndim == 2:
            return _kernels().times(self, values, right)
        taken = _take(right, self.columns)
        return self.add_up(taken * (values if right.ndim == 1 else values[:, None]))

    def numerator(self, left: Array, right: Array) -> tuple[jax.Array, jax.Array]:
        """Return (self / E)·right, the numerator of EM's update, and E = left·rightᵀ at entries."""
        if self.fused:
            return _kernels().numerator(self, left, right)
        rates = self.dot(left, right) + TINY
        return self.times(right, self.values / rates), rates

    def add_up(self, entries: jax.Array) -> jax.Array:
        """Sum a value, or a vector, for each entry over each row."""
        sums = jnp.zeros((len(self.starts) - 1, *entries.shape[1:]), entries.dtype)
        return sums.at[self.rows].add(entries, indices_are_sorted=True, mode="promise_in_bounds")


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Dense:
    values: Array

    def times(self, right: Array) -> jax.Array:
        return jnp.matmul(self.values, right)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Block:
    """A dense matrix without most of its empty rows and columns. See ``Sparse`` for the methods."""

    values: Array
    rows: Array
    columns: Array
    places: Array  # of each row of the whole matrix; beyond the block if it is left out

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> "Block":
        whole, n = floats(matrix.toarray()), matrix.shape[0]
        # A few sizes only, so that similar layers share compiled code.
        sizes = [n * sixths // 6 for sixths in (4, 5) if n > 128]
        used = whole.any(axis=1), whole.any(axis=0)
        orders = [np.argsort(~each, kind="stable").astype(np.int32) for each in used]
        rows, columns = (
            order[: min([n, *(size for size in sizes if size >= each.sum())])]
            for order, each in zip(orders, used, strict=True)
        )
        return cls(whole[np.ix_(rows, columns)], rows, columns, orders[0].argsort().astype("int32"))

    def dot(self, left: Array, right: Array) -> jax.Array:
        return _take(left, self.rows) @ _take(right, self.columns).T

    def numerator(self, left: Array, right: Array) -> tuple[jax.Array, jax.Array]:
        rates = self.dot(left, right) + TINY
        numerator = jnp.matmul(self.values / rates, _take(right, self.columns))
        return numerator.at[self.places].get(mode="fill", fill_value=0), rates


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Exposure:
    """A weight for each pair of distinct nodes: a sum of outer products, plus exceptions."""

    outer: tuple[tuple[Array, Array], ...]  # each two vectors a and b add a·bᵀ
    exceptions: Sparse | Dense | None

    def times(self, right: Array) -> jax.Array:
        regular = sum(a[:, None] * _sums_of_others(b[:, None] * right) for a, b in self.outer)
        if self.exceptions is None:
            return jnp.asarray(regular)
        # Exceptions may be negative, and rounding must not take the sum below zero.
        rounding = jnp.finfo(right.dtype).eps * regular
        return jnp.maximum(regular + self.exceptions.times(right), rounding)


def total(values: Array) -> Array:
    return (column_sums(values) if values.ndim == 2 else values).sum()


def _row_sums(matrix: jax.Array) -> jax.Array:
    # On a CPU, XLA runs this product several times faster than the same sum.
    return matrix @ jnp.ones(matrix.shape[1], matrix.dtype)


def _sums_of_others(matrix: Array) -> jax.Array:
    """Sum each column without each row in turn. A row that dominates would cancel the rest away."""
    sums = column_sums(matrix)
    dominant = matrix > 0.75 * sums
    return jnp.where(dominant, column_sums(jnp.where(dominant, 0, matrix)), sums - matrix)


def _take(matrix: Array, positions: Array) -> jax.Array:
    return jnp.asarray(matrix).at[positions].get(mode="promise_in_bounds")


def _kernels() -> ModuleType:
    from bayeslayer.linalg import fused

    return fused
