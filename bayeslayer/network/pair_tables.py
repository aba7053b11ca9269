"""Telling a table of pairs from a matrix, and finding its two ends and its values."""

import pandas as pd
from pandas.api import types

from bayeslayer.network.parts import Parts
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.labels import as_text, examples

_ENDS = ("source", "target")
_VALUES = ("value", "similarity", "distance", "score", "weight")
_SAMPLE = 2000  # rows by which a column is judged


def as_pairs(parts: Parts, table: pd.DataFrame, what: str) -> pd.DataFrame | None:
    """Return the columns of the two ends and of the value, if any; or None for a matrix."""
    if isinstance(table.columns, pd.RangeIndex) and not table.columns.start:  # no header at all
        is_square = len(table) == table.shape[1] and table.dtypes.iloc[0].kind != "O"
        return table if table.shape[1] in (2, 3) and not is_square else None
    if table.columns.isin(table.index).all() or (parts.index.find(table.columns[:2]) >= 0).any():
        return None
    ends = _ends(parts, table)
    # An index with a name is one end, unlike the row numbers that a filter leaves.
    if len(ends) < 2 and table.index.name is not None:
        if not ends and types.is_numeric_dtype(table.iloc[:, 0]):
            return None
        table = table.reset_index(allow_duplicates=True)
        ends = _ends(parts, table)
    if len(ends) < 2:  # one end may hold only new nodes
        return table if table.shape[1] in (2, 3) else None
    rest = [n for n in range(table.shape[1]) if n not in ends]
    return table.iloc[:, [*ends, *_value(table, rest, what)]]


def _names(table: pd.DataFrame) -> list[str]:
    return [as_text(name).casefold() for name in table.columns]


def _ends(parts: Parts, table: pd.DataFrame) -> list[int]:
    names = _names(table)
    if set(_ENDS) <= set(names):
        return [names.index(end) for end in _ENDS]
    columns = (column.iloc[:_SAMPLE].dropna() for _, column in table.items())
    return [n for n, column in enumerate(columns) if _holds_nodes(parts, column)][:2]


def _holds_nodes(parts: Parts, column: pd.Series) -> bool:
    if types.is_float_dtype(column) and ((column % 1).any() or column.isin((0, 1)).all()):
        return False
    return bool((parts.index.find(pd.Index(column.map(as_text).unique())) >= 0).any())


def _value(table: pd.DataFrame, rest: list[int], what: str) -> list[int]:
    if len(rest) < 2:
        return rest
    named = [n for n in rest if _names(table)[n] in _VALUES]
    found = named or [n for n in rest if types.is_numeric_dtype(table.iloc[:, n])]
    if len(found) != 1:
        raise InputError(
            f"Each of the columns {examples(table.columns[found or rest], 6)} may hold the values "
            f"of {what}; keep one, or name it value."
        )
    return found
