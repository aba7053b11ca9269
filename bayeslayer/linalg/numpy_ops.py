"""The matrices of ``jax_ops`` in NumPy and SciPy, for fits that are over before JAX compiles."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from bayeslayer.linalg import vectors
from bayeslayer.linalg.array_api import Array
from bayeslayer.linalg.patterns import entries, with_values
from bayeslayer.utils.arrays import Floats, Ints, Matrix

_CACHED = 2**16  # numbers in the rows that are gathered at once


class Sparse:
    """See ``array_api.Entries``."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix, self.values, self.starts = matrix, matrix.data, matrix.indptr
        self.rows, self.columns = (end.astype(np.intp) for end in entries(matrix))
        self._fused = vectors.worth_fusing(matrix)

    def dot(self, left: Array, right: Array) -> Annotated[Floats, "entries"]:
        left, right = np.asarray(left), np.asarray(right)
        found = np.empty(len(self.values))
        if self._fused:
            from bayeslayer.linalg import fused_loops

            fused_loops.run(fused_loops.dot, *self._pattern(), left, right, found)
            return found
        step = max(1, _CACHED // left.shape[1])
        for part in (slice(start, start + step) for start in range(0, len(found), step)):
            ends = left.take(self.rows[part], axis=0), right.take(self.columns[part], axis=0)
            np.einsum("pk,pk->p", *ends, out=found[part])
        return found

    def times(self, right: Array, values: Array | None = None) -> Floats:
        right, values = np.asarray(right), np.asarray(self.values if values is None else values)
        if right.ndim == 1:
            return vectors.times(with_values(self._matrix, values), right)
        if self._fused:
            from bayeslayer.linalg import fused_loops

            found = np.empty((self._matrix.shape[0], right.shape[1]))
            fused_loops.run(fused_loops.times, *self._pattern(), values, right, found)
            return found
        return with_values(self._matrix, values) @ right

    def _pattern(self) -> tuple[Ints, Ints]:
        return self.starts, self._matrix.indices


@dataclass(frozen=True)
class Exposure:
    """A weight for each pair of distinct nodes: sources·targetsᵀ + exceptions."""

    sources: Annotated[Floats, "nodes rectangles"]
    targets: Annotated[Floats, "nodes rectangles"]
    exceptions: Matrix

    def times(self, right: Annotated[Array, "nodes k"]) -> Annotated[Floats, "nodes k"]:
        product = self.sources.dot(self.targets.T @ right)
        product -= np.einsum("nr,nr->n", self.sources, self.targets)[:, None] * right
        if self.exceptions.nnz:
            product += self.exceptions @ right
        return np.maximum(product, 0, out=product)  # differences round
