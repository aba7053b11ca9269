"""NumPy's .npy and .npz, and SciPy's sparse .npz, never unpickled. Nodes are counted from 0."""

import warnings
from io import BytesIO

import numpy as np
from scipy import sparse

from bayeslayer.io import limits
from bayeslayer.io.formats.variables import Array, check_indices, read_variables
from bayeslayer.io.links import Links
from bayeslayer.io.source import Source


def read(source: Source) -> Links:
    content = source.data
    try:
        with warnings.catch_warnings(action="ignore"):  # about old headers
            variables = _load(content)
    except Exception as error:  # NumPy lets the errors of every layer below it through
        cause = "it holds Python objects" if "pickle" in str(error) else str(error)[:200]
        raise source.error(f"cannot load it ({cause}); save plain arrays of numbers.") from None
    dense = (array.size for array in variables.values() if isinstance(array, np.ndarray))
    source.check_size(sum(dense), limits.CELLS, "cells")
    return read_variables(source, variables, first=0)


def _load(content: bytes) -> dict[str, Array]:
    if not content.startswith((b"\x93NUMPY", b"PK")):
        raise ValueError("it is no NumPy file")
    loaded = np.load(BytesIO(content), allow_pickle=False)
    if isinstance(loaded, np.ndarray):
        return {"": loaded}
    if not {"format", "shape", "data"} <= set(loaded.files):
        arrays = {name: np.asarray(loaded[name]) for name in loaded.files}
        return {name: x.astype(str) if x.dtype.kind == "S" else x for name, x in arrays.items()}
    matrix = sparse.load_npz(BytesIO(content))
    check_indices(matrix)
    return {"": matrix}
