"""The layers among the named arrays of a NumPy or MATLAB file."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from scipy import sparse

from bayeslayer.io import limits
from bayeslayer.io.decoding import tidy
from bayeslayer.io.grids import labelled_grid, numbered_grid
from bayeslayer.io.links import Links, merge
from bayeslayer.io.source import Source
from bayeslayer.io.tables.vocabulary import locate
from bayeslayer.io.tables.weights import note_gaps
from bayeslayer.utils.labels import examples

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
    if (wanted := source.options.sheet) is not None:
        if (place := locate(wanted, list(found))) is None:
            raise source.error(
                f"there is no matrix {wanted!r}; set sheet (--sheet) to {examples(found, 12)}."
            )
        found = dict([list(found.items())[place]])
    elif any(map(_is_incidence, found.values())):
        found = {name: array for name, array in found.items() if not _is_similarity(array)}
    stacks = {name: _layers(source, name, array, first) for name, array in found.items()}
    shapes = {name: next(iter(layers.values())).shape for name, layers in stacks.items() if layers}
    square = {name: shape for name, shape in shapes.items() if shape[0] == shape[1]}
    chosen = square or shapes
    if len(set(chosen.values())) != 1:
        sizes = ", ".join(f"{name} {a}×{b}" for name, (a, b) in list(chosen.items())[:6])
        raise source.error(
            f"its matrices of numbers are {sizes or 'missing'}; save one matrix for each layer, "
            f"all of one size{', or choose one with sheet (--sheet)' * bool(sizes)}."
        )
    size = next(iter(chosen.values()))[0]
    texts = {
        x: array for x, array in variables.items() if array.dtype.kind in "US" and array.ndim == 1
    }
    named = {x: [tidy(cell) for cell in np.asarray(texts[x]).astype(str)] for x in texts}
    fitting = (x for x, labels in named.items() if len(set(labels)) == len(labels) == size)
    key = next(fitting, None) if square and not source.options.labels else None
    if left_out := [name for name in variables if name not in chosen and name != key]:
        other = " To read another matrix, set sheet (--sheet)." * (len(shapes) > len(chosen))
        source.note(f"left out the variables {', '.join(left_out[:10])}.{other}")
    layers = {label: layer for name in chosen for label, layer in stacks[name].items()}
    source.check_size(len(layers) * size, limits.NODES_TIMES_LAYERS, "nodes times layers")
    parts = []
    for name, layer in layers.items():
        name, weights = name if len(layers) > 1 else source.layer, _entries(source, layer)
        if key is None:
            parts.append(numbered_grid(source, name, weights, first))
        else:
            parts.append(labelled_grid(source, name, weights, named[key], named[key]))
    links = merge(parts)
    for side in next(iter(links.sides.values()), ()):  # a list of that length names its nodes
        for names in [labels for labels in named.values() if len(labels) == len(side)][:1]:
            links.carried |= {x: {"name": name} for x, name in zip(side, names, strict=True)}
    return links


def _is_incidence(array: Array) -> bool:
    """Recognise links between two kinds: whole numbers, mostly 0, and not just one class a row."""
    if array.ndim != 2 or array.shape[0] == array.shape[1] or max(array.shape) > limits.NODES:
        return False
    values = array[array != 0] if isinstance(array, np.ndarray) else array.tocoo().data
    whole = bool(np.isfinite(values).all() and not (values.astype(float) % 1).any())
    few = len(values) < 0.7 * array.shape[0] * array.shape[1]
    return whole and few and len(values) not in array.shape


def _is_similarity(array: Array) -> bool:
    """Recognise a square of fractions that is full, or in which each node is most like itself."""
    if not isinstance(array, np.ndarray) or array.ndim != 2 or len(array) != array.shape[1]:
        return False
    with np.errstate(invalid="ignore"):
        fractions = (array.astype(float) % 1 > 0).any()
    full = np.count_nonzero(array) >= 0.9 * len(array) * (len(array) - 1)
    return bool(fractions and (full or (array.diagonal() == 1).all()))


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
