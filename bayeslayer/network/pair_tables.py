"""Telling a table of pairs from a matrix, and matching either to the nodes."""

import re

import numpy as np
import pandas as pd
from pandas.api import types

from bayeslayer.network.matching import labelled, match
from bayeslayer.network.parts import Parts
from bayeslayer.utils.arrays import Ints
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.labels import as_text

_END_NAMES = (
    ("source", "target"),
    ("from", "to"),
    ("origin", "destination"),
    ("exporter", "importer"),
    ("sender", "receiver"),
)
_ROW_NUMBERS = re.compile(r"unnamed: 0|index|id|row|")
_SAMPLE = 2000  # rows by which a column is judged


def ends_first(parts: Parts, table: pd.DataFrame) -> pd.DataFrame | None:
    """Return a table of pairs with its two ends as the first columns, or None for a matrix."""
    if isinstance(table.columns, pd.RangeIndex) and not table.columns.start:  # no header at all
        is_text = table.dtypes.iloc[0].kind == "O"
        is_square = len(table) == table.shape[1] and not is_text
        listed = table.shape[1] in (2, 3) or (is_text and len(_ends(parts, table)) == 2)
        return table if listed and not is_square else None
    if not named_ends(_names(table)) and (
        table.columns.isin(table.index).all() or (parts.index.find(table.columns[:2]) >= 0).any()
    ):
        return None
    ends = _ends(parts, table)
    # An index with a name is one end, unlike the row numbers that a filter leaves.
    if len(ends) < 2 and table.index.name is not None:
        if not ends and types.is_numeric_dtype(table.iloc[:, 0]):
            return None
        table = table.reset_index(allow_duplicates=True)
        ends = _ends(parts, table)
    if len(ends) < 2:  # one end may hold only new nodes
        heads_nodes = (parts.index.find(table.columns) >= 0).any()
        return table if table.shape[1] in (2, 3) and not heads_nodes else None
    return table.iloc[:, [*ends, *(n for n in range(table.shape[1]) if n not in ends)]]


def matched_ends(
    parts: Parts, pairs: pd.DataFrame, what: str, add_nodes: bool
) -> tuple[Parts, Ints, Ints]:
    """Return the position of the nodes in the first two columns, or −1."""
    ends = pd.Index(pd.concat([pairs.iloc[:, 0], pairs.iloc[:, 1]]))
    codes, labels = ends.factorize(use_na_sentinel=False)
    if add_nodes and parts.kinds is not None:  # each end may be of a kind of its own
        for end in codes.reshape(2, -1):
            own = labels[np.unique(end)]
            found = parts.index.find(own)
            if (found >= 0).any() and ((found < 0) & ~own.isna()).any():
                parts, _ = match(parts, own.dropna(), what, add_nodes)
    parts, found = match(parts, labels, what, add_nodes)
    i, j = found[codes].reshape(2, -1)
    return parts, i, j


def matched_axes(
    parts: Parts, matrix: pd.DataFrame, what: str, add_nodes: bool
) -> tuple[Parts, pd.DataFrame, Ints, Ints]:
    """Return the matrix without a column of labels, and the node of each row and column, or −1."""
    matrix = labelled(parts, matrix)
    labels = matrix.index.to_flat_index().append(matrix.columns.to_flat_index())
    parts, found = match(parts, labels, what, add_nodes)
    rows, columns = found[: len(matrix)], found[len(matrix) :]
    for side, own, axis in (("row", rows, matrix.index), ("column", columns, matrix.columns)):
        if (own < 0).all():
            first = repr(axis.tolist()[0]) if len(axis) else "none"
            raise InputError(
                f"No {side} of {what} is a node: it has {first}, and the network has "
                f"{parts.index.labels[0]!r}; label both its rows and its columns with nodes, or "
                "give a list of pairs with the columns source and target."
            )
        for twice in own[(own >= 0) & pd.Index(own).duplicated()][:1]:
            raise InputError(f"{parts.index.labels[twice]!r} has two {side}s in {what}; keep one.")
    return parts, matrix, rows, columns


def named_ends(names: list[str]) -> list[int]:
    """Return the two columns that the header calls the ends, if it does."""
    names = [name.casefold() for name in names]
    found = ([*map(names.index, pair)] for pair in _END_NAMES if set(pair) <= set(names))
    return next(found, [])


def _names(table: pd.DataFrame) -> list[str]:
    return [as_text(name).casefold() for name in table.columns]


def _ends(parts: Parts, table: pd.DataFrame) -> list[int]:
    names = _names(table)
    if ends := named_ends(names):
        return ends
    columns = (column.iloc[:_SAMPLE].dropna() for _, column in table.items())
    found = [n for n, column in enumerate(columns) if _holds_nodes(parts, column)]
    numbers_rows = len(found) > 2 and _ROW_NUMBERS.fullmatch(names[found[0]])
    return found[1:3] if numbers_rows and table.iloc[:, found[0]].is_unique else found[:2]


def _holds_nodes(parts: Parts, column: pd.Series) -> bool:
    if types.is_float_dtype(column) and ((column % 1).any() or column.isin((0, 1)).all()):
        return False
    return bool((parts.index.find(pd.Index(column.map(as_text).unique())) >= 0).any())
