"""Data on pairs: from a table of pairs or a labelled matrix to sparse columns."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import count

import numpy as np
import pandas as pd
from pandas.api import types
from scipy import sparse

from bayeslayer.network.attributes import NAMES_IDENTIFIER, numbers_or_text
from bayeslayer.network.pair_data import PairColumn
from bayeslayer.network.pair_tables import ends_first, matched_axes, matched_ends
from bayeslayer.network.parts import Parts
from bayeslayer.utils.arrays import Ints
from bayeslayer.utils.errors import InputError, counted
from bayeslayer.utils.labels import as_text, examples, natural_order

_WHAT = "the pair data"
_NO_NAME = r"(?i)value|weight|score|column \d+|\d+|"  # a header that does not say what is measured


def with_pair_data(
    parts: Parts, table: pd.DataFrame | pd.Series, name: str | None, add_nodes: bool
) -> Parts:
    """Add the table's columns. One of a known name fills in or overwrites those pairs."""
    table = _as_table(table)
    if (pairs := ends_first(parts, table)) is None:
        parts, i, j, rows = _from_matrix(parts, table, add_nodes)
    else:
        parts, i, j = matched_ends(parts, pairs, _WHAT, add_nodes)
        rows = pairs.iloc[:, 2:] if pairs.shape[1] > 2 else pd.DataFrame({"": ["listed"] * len(i)})
        if loops := int(((i == j) & (i >= 0)).sum()):
            parts = parts.noting(
                f"Set aside {counted(loops, 'row')} of {_WHAT} with one node at both ends."
            )
    n_nodes = len(parts.index)
    usable = (i >= 0) & (j >= 0) & (i != j)
    if not usable.any():
        raise InputError(f"No row of {_WHAT} joins two nodes; label both ends as the links do.")
    # From here on a pair is known by the one number i·N + j.
    rows = rows.set_axis(_names(parts, rows.columns, name, table.attrs.get("name")), axis=1)
    rows = rows[usable].set_axis(i[usable] * n_nodes + j[usable])
    columns = {}
    for label, column in rows.items():
        values, note = _understood(str(label), column.dropna())
        parts = parts.noting(note) if note else parts
        if not values.empty:
            columns[str(label)] = values
    # A blank cell of a matrix lists no pair, but a row with blank cells does.
    listed = rows.index if pairs is not None or not columns else next(iter(columns.values())).index
    one_way = not _reversed(listed, n_nodes).isin(listed).any()
    for label, values in columns.items():
        parts = _with_column(parts, label, values, mirror=one_way)
    return parts


def _as_table(table: object) -> pd.DataFrame:
    if isinstance(table, pd.Series):
        table = table.to_frame("" if table.name is None else table.name)
    if not isinstance(table, pd.DataFrame) or not len(table):
        raise InputError(
            f"Give {_WHAT} as a DataFrame with the columns source, target and any others, or as a "
            "matrix with nodes as its index and columns."
        )
    if table.index.nlevels == 2 and table.columns.nlevels == 1:
        return table.reset_index(names=["source", "target"], allow_duplicates=True)
    return table


def _from_matrix(
    parts: Parts, table: pd.DataFrame, add_nodes: bool
) -> tuple[Parts, Ints, Ints, pd.DataFrame]:
    parts, table, rows, columns = matched_axes(parts, table, _WHAT, add_nodes)
    cells = table.to_numpy()
    if np.array_equal(rows, columns) and cells.dtype.kind in "if" and len(rows) > 3:
        below = np.tri(len(rows), k=-1, dtype=bool)
        for half in (below, below.T):
            if not cells[half].any() and (cells.T[half] != 0).all():
                cells = np.where(half, np.nan, cells)
                parts = parts.noting(
                    f"Took the triangle of zeros in {_WHAT} as blank, and the other for both ways."
                )
    i, j = np.repeat(rows, len(columns)), np.tile(columns, len(rows))
    return parts, i, j, pd.DataFrame({"": cells.ravel()}).infer_objects()


def _names(parts: Parts, headers: pd.Index, name: str | None, of_file: str | None) -> pd.Index:
    """Name the columns. Two tables that do not say what they hold never share a name."""
    if name is not None and (not isinstance(name, str) or not name.strip()):
        raise InputError(f"name is {name!r}; give a word, such as 'distance'.")
    names = pd.Index([as_text(header) for header in headers], dtype=object)
    for twice in names[names.duplicated()][:1]:
        raise InputError(f"The pair data has two columns named {twice!r}; rename one.")
    if name is not None:
        return pd.Index([name] if len(names) == 1 else f"{name} " + names)
    if len(names) > 1 or not names.str.fullmatch(_NO_NAME)[0]:
        return names
    stem = of_file or (names[0] if names[0].isalpha() else "pair data")
    spellings = (stem if n == 1 else f"{stem} {n}" for n in count(1))
    return pd.Index([next(each for each in spellings if each not in parts.pair_data)])


def _understood(name: str, column: pd.Series) -> tuple[pd.Series, str]:
    """Return numbers or text without gaps, and a note on what was set aside."""
    if column.dtype == object and not all(isinstance(cell, Hashable) for cell in column):
        raise InputError(
            f"The pair data {name!r} holds a list or the like; give one value for each pair."
        )
    values, note = numbers_or_text(f"pair data {name!r}", column)
    if values.dtype == object and {word.casefold() for word in set(values)} <= {"true", "false"}:
        values = values.str.casefold().eq("true").astype(float)
    is_number = types.is_numeric_dtype(values)
    if values.empty:
        return values, f"Set aside the pair data {name!r}: it is empty."
    named = NAMES_IDENTIFIER.fullmatch(name) and is_number and (values % 1 == 0).all()
    if (named or (not is_number and len(values) > 10)) and values.is_unique:
        return values.iloc[:0], (
            f"Set aside the pair data {name!r}: no two pairs share a value, as in an identifier."
        )
    return values.astype(float if is_number else object), note


def _reversed(pairs: pd.Index, n_nodes: int) -> pd.Index:
    return pairs % n_nodes * n_nodes + pairs // n_nodes


def _with_column(parts: Parts, name: str, values: pd.Series, mirror: bool) -> Parts:
    n_nodes, is_number = len(parts.index), values.dtype != object
    if not values.index.is_unique:
        groups = values.groupby(level=0)
        differing = groups.nunique().loc[lambda distinct: distinct > 1].index
        if len(differing):
            ends = parts.index.take(np.array(divmod(differing[0], n_nodes)))
            parts = parts.noting(
                f"The pair data {name!r} has several values for {counted(len(differing), 'pair')}, "
                f"such as {examples(ends)}; took {'their mean' if is_number else 'the first'}."
            )
        else:
            repeats = counted(len(values) - groups.ngroups, "repeated row")
            note = f"Merged {repeats} of {_WHAT}."
            parts = parts if note in parts.notes else parts.noting(note)
        values = groups.mean() if is_number else groups.first()
    if mirror:
        values = pd.concat([values, values.set_axis(_reversed(values.index, n_nodes))])
    if (known := parts.pair_data.get(name)) is not None:
        if known.is_numeric != is_number:
            raise InputError(
                f"The pair data {name!r} holds numbers in one table and categories in another; "
                "rename one of the columns."
            )
        earlier = _decoded(known)
        values = pd.concat([earlier[~earlier.index.isin(values.index)], values])
    return replace(parts, pair_data=parts.pair_data | {name: _encoded(values, n_nodes, is_number)})


def _decoded(column: PairColumn) -> pd.Series:
    entries = column.codes.tocoo()
    values = np.array(column.values, float if column.is_numeric else object)[entries.data - 1]
    pairs = entries.row.astype(np.int64) * entries.shape[0] + entries.col
    return pd.Series(values, pairs, dtype=values.dtype)


def _encoded(values: pd.Series, n_nodes: int, is_number: bool) -> PairColumn:
    distinct = np.unique(values.to_numpy()) if is_number else tuple(natural_order(set(values)))
    codes = pd.Index(distinct).get_indexer(values).astype(np.int32) + 1
    ends = np.divmod(values.index.to_numpy(), n_nodes)
    matrix = sparse.csr_array((codes, ends), shape=(n_nodes, n_nodes))
    return PairColumn(matrix.sorted_indices(), distinct)
