"""From a long table of links to checked, tidy layers."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.network.parts import Layer, Parts
from bayeslayer.utils.arrays import Ends, PerPair
from bayeslayer.utils.errors import InputError, counted
from bayeslayer.utils.labels import ByLabel, NodeIndex, natural_order, plain, unknown_label

Direction: TypeAlias = bool | ByLabel[bool]
Labels: TypeAlias = Iterable[Hashable] | None
Rows: TypeAlias = tuple[Ends, Ends, PerPair]  # sources, targets and weights


def parts_from_frame(
    frame: pd.DataFrame, directed: Direction, nodes: Labels, layers: Labels
) -> Parts:
    _check_frame(frame)
    # Only the distinct labels become Python objects, however many links there are.
    ends = [pd.factorize(frame[end]) for end in ("source", "target")]
    if nodes is None:  # sorted, so that the order of the rows changes no result
        nodes = natural_order(set().union(*(labels.tolist() for _, labels in ends)))
    index = NodeIndex(nodes)
    sources, targets = (index.positions(labels).astype(np.int32)[codes] for codes, labels in ends)
    del ends
    weighted = "weight" in frame.columns
    weights = _numeric(frame["weight"]) if weighted else np.broadcast_to(1.0, len(frame))

    rows = _rows_by_layer(frame["layer"])
    names = list(rows) if layers is None else [plain(name) for name in layers]
    for stray in rows.keys() - set(names):
        raise unknown_label("layer", stray, names)
    links = {}
    for name in names:
        own = rows.get(name, slice(0))
        links[name] = sources[own], targets[own], weights[own]
    return parts_from_positions(index, links, directed, weighted)


def _rows_by_layer(column: pd.Series) -> dict[Hashable, slice | Ends]:
    codes, present = pd.factorize(column)
    if len(present) == 1:
        return {plain(present[0]): slice(None)}
    codes = codes.astype(np.min_scalar_type(len(present)))  # which NumPy sorts in linear time
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(map(plain, present), groups, strict=False))


def parts_from_positions(
    index: NodeIndex,
    links: Mapping[Hashable, Rows],
    directed: Direction,
    weighted: bool,
    mirrored: Collection[Hashable] = (),
) -> Parts:
    """Check and tidy each layer's links. ``mirrored`` layers list an undirected link both ways."""
    if not links or not len(index):
        raise InputError("The network is empty; give at least one layer with a link.")
    tally: Counter[str] = Counter()
    layers = {}
    for name, rows in links.items():
        _check_weights(index, name, rows)
        layer = _layer(
            rows, len(index), _direction(directed, name), weighted, name in mirrored, tally
        )
        if not np.isfinite(layer.weights.data).all():
            raise InputError(f"The weights in layer {name!r} overflow when added; rescale them.")
        layers[plain(name)] = layer
    added = "; their weights were added to the first" if weighted else ""
    notes = {
        "loops": ("Set aside {} (from a node to itself).", "loop"),
        "repeats": (f"Set aside {{}}{added}.", "repeated row"),
        "twice": ("Counted once {} listed in both directions.", "undirected link"),
        "unequal": (
            "Kept the larger weight for {} whose two directions differ.",
            "undirected link",
        ),
    }
    said = (
        text.format(counted(tally[key], noun)) for key, (text, noun) in notes.items() if tally[key]
    )
    return Parts(index, layers, tuple(said))


def _layer(
    rows: Rows, n_nodes: int, directed: bool, weighted: bool, mirrored: bool, tally: Counter[str]
) -> Layer:
    """Build one layer, and count in ``tally`` what was set aside."""
    i, j, weight = rows
    tally["loops"] += int(((i == j) & (weight > 0)).sum())
    keep = (i != j) & (weight > 0)
    matrix = sparse.csr_array((weight * keep, (i, j)), shape=(n_nodes, n_nodes))
    matrix.eliminate_zeros()
    tally["repeats"] += int(keep.sum()) - matrix.nnz
    if not weighted:
        matrix.data[:] = 1
    lead = np.diff(matrix.indptr) - np.bincount(matrix.indices, minlength=n_nodes)
    if not directed:
        reverse = matrix.T.tocsr()
        both = matrix.minimum(reverse)
        matrix = matrix.maximum(reverse)
        tally["twice"] += 0 if mirrored else both.nnz // 2
        differing = (matrix if mirrored else matrix.multiply(both > 0)) != both
        tally["unequal"] += differing.nnz // 2
    matrix.sort_indices()
    return Layer(matrix, directed, side=np.sign(lead).astype(np.int8))


def _check_weights(index: NodeIndex, name: Hashable, rows: Rows) -> None:
    i, j, weight = rows
    for bad in np.flatnonzero(~np.isfinite(weight) | (weight < 0))[:1]:
        raise InputError(
            f"The link from {index.labels[i[bad]]!r} to {index.labels[j[bad]]!r} in layer "
            f"{name!r} has weight {weight[bad]:g}; use a finite weight of 0 or more."
        )


def _direction(directed: Direction, layer: Hashable) -> bool:
    value = directed.get(layer) if isinstance(directed, Mapping) else directed
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"directed is {value!r} for layer {layer!r}; use True or False.")
    return bool(value)


def check_mapping(layers: object, kind: str) -> None:
    if not isinstance(layers, Mapping) or not layers:
        raise InputError(f"Give a dict with a {kind} for each layer, such as {{'work': {kind}}}.")


def _check_frame(frame: pd.DataFrame) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Got a {type(frame).__name__}; give a pandas DataFrame.")
    for column in ("layer", "source", "target"):
        if list(frame.columns).count(column) != 1:
            raise InputError(
                f"The table needs one column named {column!r} and has {list(frame.columns)}; "
                "rename its columns to layer, source, target and, optionally, weight."
            )
        for row in frame.index[frame[column].isna()][:1]:
            raise InputError(f"Row {plain(row)!r} has no {column}; fill it in or drop the row.")


def _numeric(weights: pd.Series) -> PerPair:
    try:
        return weights.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"A weight is not a number ({error}); correct or drop it.") from None
