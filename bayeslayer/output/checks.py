"""The checks of what a plot or the report is given."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from bayeslayer.result import Result
from bayeslayer.support.errors import InputError


def require_columns(table: Any, columns: Iterable[str], origin: str) -> None:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"Got a {type(table).__name__}; give the table of {origin}.")
    for column in columns:
        if column not in table:
            raise InputError(f"The table has no column {column!r}; give the table of {origin}.")


def require_result(result: Any) -> None:
    if not isinstance(result, Result):
        raise InputError(f"Got a {type(result).__name__}; give the result of bayeslayer.fit.")
