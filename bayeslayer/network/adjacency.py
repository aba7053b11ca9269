"""Layers from matrices: square ones, and labelled rectangles between two kinds of node."""

from collections.abc import Hashable
from itertools import chain, count
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from bayeslayer.network.assembly import Direction, Labels, Rows, check_mapping, parts_from_positions
from bayeslayer.network.kinds import with_kinds
from bayeslayer.network.parts import Parts
from bayeslayer.utils.arrays import Ends
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.labels import ByLabel, NodeIndex, as_text

Adjacency: TypeAlias = "ArrayLike | pd.DataFrame | sparse.sparray | sparse.spmatrix"


def parts_from_matrices(
    matrices: ByLabel[Adjacency], directed: Direction | None, nodes: Labels
) -> Parts:
    check_mapping(matrices, "matrix")
    tables = {name: each for name, each in matrices.items() if isinstance(each, pd.DataFrame)}
    rectangles = {name: table for name, table in tables.items() if _joins_two_kinds(table)}
    entries = {name: _entries(name, each) for name, each in matrices.items()}
    if nodes is None and rectangles:
        nodes = dict.fromkeys(chain(*(axis for table in tables.values() for axis in table.axes)))
    elif nodes is None:
        first = next(iter(entries.values()))
        nodes = next(iter(tables.values())).index if tables else range(first.shape[0])
    index = NodeIndex(nodes)

    links: dict[Hashable, Rows] = {}
    for name, matrix in entries.items():
        rows: Ends = np.arange(len(index))
        columns = rows
        if name in rectangles or (
            name in tables and _is_labelled(name, tables[name], index, bool(rectangles))
        ):
            rows, columns = (index.positions(NodeIndex(axis).labels) for axis in tables[name].axes)
        elif matrix.shape != (len(index), len(index)):
            raise InputError(
                f"Layer {name!r} has shape {matrix.shape}; give a square matrix with one row for "
                f"each of the {len(index)} nodes, or a DataFrame that labels two kinds of node."
            )
        links[name] = rows[matrix.row], columns[matrix.col], matrix.data
    squares = {name: rows for name, rows in links.items() if name not in rectangles}
    if directed is None:
        directed = dict.fromkeys(rectangles, False) | _lopsided(squares, len(index))
    parts = parts_from_positions(index, links, directed, weighted=True, mirrored=squares)
    return with_kinds(parts, _kinds(rectangles, tables)) if rectangles else parts


def _joins_two_kinds(table: pd.DataFrame) -> bool:
    labelled = not any(isinstance(axis, pd.RangeIndex) and not axis.start for axis in table.axes)
    # With the same labels in another type, it is a square table that went through a file.
    rows, columns = (set(map(as_text, axis)) for axis in table.axes)
    return not table.empty and rows.isdisjoint(columns) and (labelled or len(rows) != len(columns))


def _is_labelled(name: Hashable, table: pd.DataFrame, index: NodeIndex, partly: bool) -> bool:
    """Say whether a square table goes by its labels. ``partly`` lets it leave nodes out."""
    rows, nodes = set(table.index), set(index.labels)
    if rows == set(table.columns) and (rows == nodes or (partly and rows < nodes)):
        return True
    if all(isinstance(axis, pd.RangeIndex) for axis in table.axes):
        return False
    raise InputError(
        f"Layer {name!r} must name the same nodes in its rows and columns, or for two kinds of "
        "node no label in both."
    )


def _lopsided(links: dict[Hashable, Rows], n_nodes: int) -> dict[Hashable, bool]:
    """Say which layers are not symmetric. An empty one follows the others."""
    found = {}
    for name, (i, j, weight) in links.items():
        if len(weight):
            matrix = sparse.csr_array((weight, (i, j)), shape=(n_nodes, n_nodes))
            found[name] = bool((matrix != matrix.T).nnz)
    return dict.fromkeys(links, any(found.values())) | found


def _kinds(
    rectangles: dict[Hashable, pd.DataFrame], tables: dict[Hashable, pd.DataFrame]
) -> dict[Hashable, str]:
    """Give each axis a kind: that of an earlier one with which it shares nodes, or a new one."""
    kinds: dict[Hashable, str] = {}
    for name, table in (rectangles | tables).items():
        for axis, side in zip(table.axes, ("row", "column"), strict=True):
            known = {kinds[label] for label in axis if label in kinds}
            if not known and name in rectangles:
                taken = set(kinds.values()) if axis.name is None else set()
                names = chain([as_text(axis.name or side)], (f"{side} {n}" for n in count(2)))
                known = {next(kind for kind in names if kind not in taken)}
            if len(known) == 1:
                kinds |= dict.fromkeys(axis, known.pop())
    return kinds


def _entries(name: Hashable, matrix: Adjacency) -> sparse.coo_array:
    try:
        entries = sparse.coo_array(
            matrix if sparse.issparse(matrix) else np.asarray(matrix, float), dtype=float
        )
    except (TypeError, ValueError):
        raise InputError(f"Layer {name!r} is no matrix of numbers; give a square one.") from None
    return entries
