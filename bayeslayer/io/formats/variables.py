"""The layers among the named arrays of a NumPy or MATLAB file."""

from collections import Counter
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from scipy import sparse

from bayeslayer.io import limits
from bayeslayer.io.decoding import tidy
from bayeslayer.io.grids import labelled_grid, numbered_grid
from bayeslayer.io.links import Links, merge
from bayeslayer.io.source import Source
from bayeslayer.io.tables.weights import note_gaps

Array: TypeAlias = np.ndarray | sparse.sparray

_LIST_WIDTH = 4  # layer, source, target, weight


def read_variables(source: Source, variables: Mapping[str, Array], first: int) -> Links:
    """Read each square matrix as a layer. Without a list of labels, nodes count from ``first``."""
    source.refuse_columns()
    found = {
        name: array
        for name, array in variables.items()
        if array.dtype.kind in "biuf" and array.ndim in (2, 3) and min(array.shape[1:]) > 0
        if sorted(array.shape)[-2] > 1
    }
    stacks = {name: _layers(source, name, array, first) for name, array in found.items()}
    shapes = {name: next(iter(layers.values())).shape for name, layers in stacks.items() if layers}
    square = {name: shape for name, shape in shapes.items() if shape[0] == shape[1]}
    chosen = square or shapes
    if len(set(chosen.values())) != 1:
        sizes = ", ".join(f"{name} {a}×{b}" for name, (a, b) in list(chosen.items())[:6])
        raise source.error(
            f"its matrices of numbers are {sizes or 'missing'}; save one matrix for each layer, "
            "all of one size."
        )
    size = next(iter(chosen.values()))[0]
    lists = [name for name, x in variables.items() if x.dtype.kind in "US" and x.shape == (size,)]
    named = {name: [tidy(x) for x in np.asarray(variables[name]).astype(str)] for name in lists}
    key = next((name for name in lists if square and max(Counter(named[name]).values()) == 1), None)
    if left_out := [name for name in variables if name not in chosen and name != key]:
        source.note(f"left out the variables {', '.join(left_out[:10])}.")
    layers = {label: layer for name in chosen for label, layer in stacks[name].items()}
    source.check_size(len(layers) * size, limits.NODES_TIMES_LAYERS, "nodes times layers")
    parts = []
    for name, layer in layers.items():
        name, weights = name if len(layers) > 1 else source.layer, _entries(source, layer)
        if key is None:
            parts.append(numbered_grid(source, name, weights, first))
        else:
            parts.append(labelled_grid(source, name, weights, named[key], named[key]))
    return merge(parts)


def _layers(source: Source, name: str, array: Array, first: int) -> dict[str, Array]:
    """Part a stack of matrices. Where its shape does not say, MATLAB stacks along the last axis."""
    source.check_size(max(array.shape), limits.NODES, "nodes")
    if not isinstance(array, np.ndarray) or array.ndim == 2:
        return {name: array}
    a, b, c = array.shape
    last = a == b != c or (bool(first) and (a == b or b != c))
    if a == b == c:
        source.note(f"took the {'last' if last else 'first'} axis of the cube as the layers.")
    stack = np.moveaxis(array, 2, 0) if last else array
    source.check_size(len(stack), limits.LAYERS, "layers")
    return {f"{name} {n}".strip(): layer for n, layer in enumerate(stack, first)}


def _entries(source: Source, matrix: Array) -> sparse.coo_array:
    if isinstance(matrix, np.ndarray):
        with np.errstate(all="ignore"):
            matrix = matrix.astype(float)
        narrow = min(matrix.shape) <= _LIST_WIDTH < max(matrix.shape)
        if narrow and np.mean(matrix > 0) > 0.7 and (matrix > 1).any():
            raise source.error(
                "the array looks like a list of links; save it as CSV with a header."
            )
        note_gaps(source, int(np.isnan(matrix).sum()))
        matrix[np.isnan(matrix)] = 0
    return sparse.coo_array(matrix, dtype=float)


def check_indices(matrix: sparse.sparray) -> None:
    """Raise ValueError for indices out of range, on which SciPy's compiled code would crash."""
    if hasattr(matrix, "indptr"):
        matrix.check_format(full_check=True)
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("its sparse rows are out of order")
