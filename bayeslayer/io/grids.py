"""A matrix of numbers as a layer. Rows are sources."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.io import limits
from bayeslayer.io.links import Links, link_frame
from bayeslayer.io.lists import is_title, label_lines
from bayeslayer.io.source import Source
from bayeslayer.io.tables.weights import note_missing_weights


def numbered_grid(source: Source, name: str, weights: sparse.coo_array, first: int) -> Links:
    """Read a matrix without labels, whose nodes are counted from ``first`` or named by files."""
    source.check_size(max(weights.shape), limits.NODES, "nodes")
    if source.options.labels:
        return _with_label_files(source, name, weights)
    square = weights.shape[0] == weights.shape[1]
    rows, columns = (
        [f"{'' if square else side}{n + first}" for n in range(size)]
        for side, size in zip(("row ", "column "), weights.shape, strict=True)
    )
    return labelled_grid(source, name, weights, rows, columns)


def _with_label_files(source: Source, name: str, weights: sparse.coo_array) -> Links:
    kinds, rows, columns = axis_labels(source, name, weights.shape)
    if rows == columns and not (kinds[0] != kinds[1] and all(map(str.isdecimal, rows))):
        links, kinds = labelled_grid(source, name, weights, rows, rows), (kinds[0], kinds[0])
    else:  # even if the two files share labels
        marked = [f"\0{label}" for label in columns]
        links = labelled_grid(source, name, weights, rows, marked)
        links.frame["target"] = links.frame["target"].str[1:]
    return replace(
        links,
        frame=links.frame.assign(source_kind=kinds[0], target_kind=kinds[1]),
        nodes=[*rows, *columns],
        sides={},
        members={kinds[0]: set(rows), kinds[1]: set(columns)},
        kinds_stated=True,
    )


def axis_labels(
    source: Source, name: str, shape: tuple[int, int]
) -> tuple[tuple[str, str], list[str], list[str]]:
    """Return the kinds of a bare matrix's rows and columns, and their labels from the files."""
    files = (source.other(path, sheet=None, settable=False) for path in source.options.labels)
    lists = {file.layer: label_lines(file) for file in files}
    kinds = _kinds_of_axes(source, name, shape, lists)
    rows, columns = (lists[kind][-size:] for kind, size in zip(kinds, shape, strict=True))
    for kind, labels in zip(kinds, (rows, columns), strict=True):
        for twice in pd.Index(labels)[pd.Index(labels).duplicated()][:1]:
            raise source.error(f"the labels of {kind!r} hold {twice!r} twice; make them differ.")
    return kinds, rows, columns


def _kinds_of_axes(
    source: Source, name: str, shape: tuple[int, int], lists: dict[str, list[str]]
) -> tuple[str, str]:
    """Choose each side's labels by their number, or else by name, as in mat_drug_protein."""
    fitting = []
    for side, size in zip(("rows", "columns"), shape, strict=True):
        exact = [kind for kind, labels in lists.items() if len(labels) == size]
        headed = [kind for kind, x in lists.items() if len(x) == size + 1 and is_title(x[0], kind)]
        if not exact + headed:
            sizes = ", ".join(f"{kind} has {len(labels):,}" for kind, labels in lists.items())
            raise source.error(
                f"no file of labels fits its {size:,} {side} ({sizes}); give labels (--labels) "
                "with one line for each."
            )
        fitting.append(exact + headed)
    readings = list(product(fitting[0], fitting[1]))
    if len(readings) == 1:
        return readings[0]
    for row, column in readings:
        pattern = ".*".join(re.escape(kind.removesuffix("s")) for kind in (row, column))
        if re.search(pattern, name, re.IGNORECASE):
            return row, column
    if len(lists) != 2:
        raise source.error(
            "several files of labels fit it; name it after those of its rows and its columns, "
            f"such as {fitting[0][0]}_{fitting[1][-1]}{source.suffix}."
        )
    row, column = lists
    return row, column


def labelled_grid(
    source: Source, name: str, weights: sparse.coo_array, rows: list[str], columns: list[str]
) -> Links:
    """Read a matrix. Where no row is also a column, the layer joins two kinds of node."""
    missing = np.isnan(weights.data)
    note_missing_weights(source, int(missing.sum()))
    weights = sparse.coo_array((np.where(missing, 1, weights.data), weights.coords), weights.shape)
    weights.eliminate_zeros()
    told, directed, sides = source.options.directed, {}, {}
    if set(rows).isdisjoint(columns):
        directed, sides = {name: bool(told)}, {name: (rows, columns)}
    elif strays := set(rows) ^ set(columns):
        source.note(
            f"its rows and columns name different nodes, such as {min(strays)!r}. All were kept."
        )
    elif told is not True:
        place = pd.Index(rows).get_indexer(columns)
        weights = sparse.coo_array((weights.data, (weights.row, place[weights.col])), weights.shape)
        directed[name], weights = _direction(source, weights)
        columns = rows
    starts, ends = np.array(rows, object)[weights.row], np.array(columns, object)[weights.col]
    frame = link_frame(name, starts, ends, weights.data)
    return Links(frame, [*rows, *columns], [name], directed, sides={**sides})


def _direction(source: Source, weights: sparse.coo_array) -> tuple[bool, sparse.coo_array]:
    """Judge a square matrix, and list the links of a symmetric one once."""
    symmetric = not (weights.tocsr() != weights.T.tocsr()).nnz
    triangle = not ((weights.row < weights.col).any() and (weights.row > weights.col).any())
    if source.options.directed is None:
        shape = "is symmetric" if symmetric else "fills one triangle"
        source.note(
            f"read as undirected, since the matrix {shape}. If not, set directed=True (--directed)."
            if symmetric or triangle
            else "read as directed from row to column, since the matrix is not symmetric. If not, "
            "set directed=False (--undirected)."
        )
    return not (symmetric or triangle), sparse.triu(weights) if symmetric else weights
