"""What code needs that is written once, for NumPy's arrays and for JAX's. This loads no JAX."""

from dataclasses import field
from types import ModuleType
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, Union

import numpy as np

if TYPE_CHECKING:
    import jax

Array: TypeAlias = Union[np.ndarray, "jax.Array"]  # a tracer counts as one of JAX's


def namespace(array: Array) -> ModuleType:
    """Return ``numpy`` or ``jax.numpy``."""
    return array.__array_namespace__()


def static() -> Any:
    """Mark a dataclass field as part of the compiled program, not of its data."""
    return field(metadata={"static": True})


def column_sums(matrix: Array) -> Array:
    return namespace(matrix).ones(len(matrix), matrix.dtype) @ matrix


class Linear(Protocol):
    """A matrix over pairs of nodes."""

    def times(self, right: Array) -> Array: ...


class Entries(Protocol):
    """A sparse matrix in row order: ``jax_ops.Sparse`` or ``numpy_ops.Sparse``."""

    @property
    def rows(self) -> Array: ...
    @property
    def columns(self) -> Array: ...
    @property
    def values(self) -> Array: ...
    @property
    def starts(self) -> Array: ...

    def dot(self, left: Array, right: Array) -> Array:
        """Return left·rightᵀ at each entry."""

    def times(self, right: Array, values: Array | None = None) -> Array:
        """Multiply by a vector or matrix, optionally with other values in the same places."""
