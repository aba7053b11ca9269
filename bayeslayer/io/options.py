"""The options of ``read``, checked once."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from bayeslayer.utils.errors import InputError, check_choice, check_whole
from bayeslayer.utils.formats import FORMATS

ROLES = ("layer", "source", "target", "weight")
DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass
class Options:
    """What the user said about the input. ``None`` leaves the choice to the reader."""

    directed: bool | None = None
    format: str | None = None
    columns: Mapping[str, str | int] = field(default_factory=dict)
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    dates: str | int | None = None

    def __post_init__(self) -> None:
        self.directed = _flag("directed", self.directed)
        self.header = _flag("header", self.header)
        if self.format is not None:
            check_choice("format", self.format, FORMATS)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal is {self.decimal!r}; use '.' or ','.")
        for name, given in (("sheet", self.sheet), ("dates", self.dates)):
            if given is not None and not isinstance(given, str):
                check_whole(name, given)
        if self.delimiter is not None:
            self.delimiter = _delimiter(self.delimiter)
        if self.encoding is not None:
            _check_encoding(self.encoding)
        _check_columns(self.columns)


def _flag(name: str, value: object) -> bool | None:
    if value is not None and not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} is {value!r}; use True, False or None.")
    return None if value is None else bool(value)


def _delimiter(given: object) -> str:
    delimiter = DELIMITER_NAMES.get(given, given) if isinstance(given, str) else ""
    if len(delimiter) != 1 or delimiter in '"\r\n\0':
        raise InputError(f"delimiter is {given!r}; use one character, 'tab' or 'space'.")
    return delimiter


def _check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"encoding is {encoding!r}; use a name such as utf-8, utf-16, cp1252 or gbk."
        ) from None


def _check_columns(columns: object) -> None:
    if not isinstance(columns, Mapping):
        raise InputError(f"columns is {columns!r}; use a dict such as {{'layer': 'kind'}}.")
    for role, column in columns.items():
        check_choice("A role in columns", role, ROLES)
        if not isinstance(column, str):
            check_whole(f"The position of the {role} column", column)
