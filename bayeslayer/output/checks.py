"""The check of a table that a plot or the report is given."""

from collections.abc import Iterable

import pandas as pd

from bayeslayer.utils.errors import InputError


def require_columns(table: object, columns: Iterable[str], origin: str) -> None:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"Got a {type(table).__name__}; give the table of {origin}.")
    for column in columns:
        if column not in table:
            raise InputError(f"The table has no column {column!r}; give the table of {origin}.")
