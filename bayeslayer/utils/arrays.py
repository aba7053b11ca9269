"""Names for arrays. A shape stands beside its type, as in ``Annotated[Floats, "nodes k"]``."""

from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

TINY = 1e-30  # added to a rate, so that its logarithm is finite in float32 too

Floats: TypeAlias = NDArray[np.floating]
Ints: TypeAlias = NDArray[np.integer]
Bools: TypeAlias = NDArray[np.bool_]

Matrix: TypeAlias = sparse.csr_array  # nodes × nodes with sources as rows, unless a shape is given
PerNode: TypeAlias = Annotated[Floats, "nodes"]
NodeMask: TypeAlias = Annotated[Bools, "nodes"]
Ends: TypeAlias = Annotated[Ints, "pairs"]  # the position of the node at one end of each pair
Pairs: TypeAlias = tuple[Ends, Ends]
PerPair: TypeAlias = Annotated[Floats, "pairs"]
PairMask: TypeAlias = Annotated[Bools, "pairs"]


def values_at(matrix: Matrix | Floats, i: Ends, j: Ends) -> PerPair:
    """Look up pairs in a dense or sparse matrix. SciPy alone returns a matrix for no pairs."""
    return np.asarray(matrix[i, j]) if len(i) else np.zeros(0, matrix.dtype)


def symmetrised(matrix: Matrix) -> Matrix:
    return sparse.csr_array(matrix.maximum(matrix.T))
