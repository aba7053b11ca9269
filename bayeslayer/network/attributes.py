"""A table of node attributes, with each column read as numbers or as categories."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from pandas.api import types

from bayeslayer.network.dates import likeliest_dates
from bayeslayer.network.matching import by_node, carried_columns, misspelt
from bayeslayer.network.node_data import Categories
from bayeslayer.network.parts import Parts
from bayeslayer.utils.errors import InputError, counted
from bayeslayer.utils.labels import as_list, as_text, examples, natural_order

Attributes: TypeAlias = pd.DataFrame | pd.Series | str | Iterable[str]

GAPS = ("", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "?", "-")
_MOSTLY = 0.8  # the share of numbers at which a column's other cells are taken as gaps
NAMES_IDENTIFIER = re.compile(r"(.*[\W_])?(?i:id)|.*[a-z](ID|Id)|Unnamed: 0|index")
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?([ T].*)?|\d\d?[-/. ](\d\d?|[A-Za-z]{3,9})[-/. ](\d\d){1,2}( .*)?"
    r"|[A-Za-z]{3,9} \d\d?, \d{4}"
)


def with_attributes(parts: Parts, table: Attributes, add_nodes: bool = False) -> Parts:
    """Add the table's columns. One of a known name fills in or overwrites that attribute."""
    parts, rows = by_node(parts, _as_table(parts, table), "the attributes", add_nodes)
    categories, numbers = dict(parts.node_data.categories), dict(parts.node_data.numbers)
    everyone = pd.RangeIndex(len(parts.index))
    for name in rows.columns:
        values, note = numbers_or_text(f"attribute {name!r}", rows[name].dropna())
        parts = parts.noting(note) if note else parts
        is_number = types.is_numeric_dtype(values)
        known = name in numbers or name in categories
        if values.empty or not known:
            if reason := _why_useless(name, values, len(rows)) or _repeats_kinds(parts, values):
                parts = parts.noting(f"Set aside the attribute {name!r}: {reason}.")
                continue
        elif is_number != (name in numbers):
            raise InputError(
                f"The attribute {name!r} holds numbers in one table and categories in another; "
                "rename one of the columns."
            )
        if is_number and (known or values.nunique() > 1):
            spread = values.astype(float).reindex(everyone).to_numpy()
            numbers[name] = np.where(np.isnan(spread), numbers.get(name, np.nan), spread)
        else:  # a single value among gaps marks a group of nodes
            words = values.map(as_text)
            categories[name] = _categories(words, categories.get(name), len(everyone))
            for rare, usual in sorted(misspelt(words).items())[:1]:
                parts = parts.noting(
                    f"Kept {usual!r} and {rare!r} as two values of the attribute {name!r}. If "
                    "they are one, spell them alike."
                )
    return replace(
        parts, node_data=replace(parts.node_data, categories=categories, numbers=numbers)
    )


def _as_table(parts: Parts, table: Attributes) -> pd.DataFrame:
    if isinstance(table, pd.Series):
        table = table.to_frame("attribute" if table.name is None else table.name)
    if isinstance(table, str | list | tuple) and all(isinstance(n, str) for n in as_list(table)):
        table = carried_columns(parts, as_list(table))
    if not isinstance(table, pd.DataFrame) or not table.shape[1]:
        raise InputError(
            "Give the attributes as a DataFrame with a row for each node and at least one column."
        )
    names = pd.Index([as_text(name) for name in table.columns])
    for name in names[names.duplicated()][:1]:
        raise InputError(f"The attributes have two columns named {name!r}; rename one.")
    for name, (_, column) in zip(names, table.items(), strict=True):
        if column.dtype == object and not all(isinstance(cell, Hashable) for cell in column):
            raise InputError(
                f"The attribute {name!r} holds a list or the like; give one value for each node, "
                "or a column for each value."
            )
    return table.set_axis(names, axis=1)


def numbers_or_text(what: str, column: pd.Series) -> tuple[pd.Series, str]:
    """Return numbers or text without gaps, and a note if cells were set aside."""
    if isinstance(column.dtype, pd.CategoricalDtype) or types.is_bool_dtype(column):
        return column.astype(object).map(as_text).astype(object), ""
    if types.is_timedelta64_dtype(column):
        return column.dt.total_seconds(), ""
    if types.is_any_real_numeric_dtype(column):
        numbers = column
    else:
        column = column.astype(object).map(as_text).astype(object)
        column = column[~column.isin(GAPS)]
        if column.empty or column.str.match(r"0\d{2,}$").any():  # a leading zero marks a code
            return column, ""
        if column.str.fullmatch(_DATE).mean() >= _MOSTLY:
            dates, other = likeliest_dates(column)
            if other.count() == dates.count() and not other.equals(dates):
                return column, (
                    f"Took the dates of the {what} as text, since they may begin with the day or "
                    "the month. Write them as year-month-day."
                )
            numbers = (dates - pd.Timestamp(0)) / pd.Timedelta(days=1)
        else:
            numbers = pd.to_numeric(column, errors="coerce")
        if numbers.notna().mean() < _MOSTLY:
            return column, ""
    good = np.isfinite(numbers.to_numpy(float))
    if good.all():
        return numbers, ""
    return numbers[good], (
        f"Took {counted(int((~good).sum()), 'cell')} of the numeric {what} as gaps: "
        f"{examples(column[~good].unique())}."
    )


def _why_useless(name: str, values: pd.Series, n_rows: int) -> str:
    distinct = values.nunique()
    if not distinct:
        return "it is empty"
    if distinct == 1 and len(values) == n_rows:
        return "it has the same value throughout"
    if distinct < len(values):
        return ""
    if not types.is_numeric_dtype(values):
        return "no two nodes share a value, as in a name or an identifier"
    counts_rows = types.is_integer_dtype(values) and distinct > 3 and values.diff()[1:].eq(1).all()
    named = NAMES_IDENTIFIER.fullmatch(name) and (values % 1 == 0).all()
    return "it numbers the nodes, as an identifier does" if counts_rows or named else ""


def _repeats_kinds(parts: Parts, values: pd.Series) -> str:
    if parts.kinds is None or types.is_numeric_dtype(values):
        return ""
    codes, names = parts.kinds
    return "it is the kinds" if values.eq(np.take(names, codes[values.index])).all() else ""


def _categories(values: pd.Series, earlier: Categories | None, n_nodes: int) -> Categories:
    each = np.full(n_nodes, None, object)
    if earlier is not None:
        each = np.array([*earlier.values, None], object)[earlier.codes]
    each[values.index] = values.to_numpy()
    names = tuple(natural_order(set(each) - {None}))  # so that the order of rows changes nothing
    return Categories(pd.Index(names, dtype=object).get_indexer(each).astype(np.int32), names)
