"""The options of ``read``, checked once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from bayeslayer.utils.errors import InputError, check_choice, check_whole
from bayeslayer.utils.formats import FORMATS
from bayeslayer.utils.labels import as_list, as_text, examples

ROLES = ("layer", "source", "target", "weight")
KIND_ROLES = ("source_kind", "target_kind")
VERDICT_ROLES = ("outcome", "negated")  # true in a row that is a link, or in one that is none
DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}

Column: TypeAlias = str | int  # a name, or a position from 1
Columns: TypeAlias = Mapping[str, Column | Sequence[Column] | None]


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
    ends: tuple[str, str] | None = None
    labels: tuple[Path, ...] = ()  # files that label the rows and columns of matrices
    declined: frozenset[str] = frozenset()  # roles that no column has, whatever its name
    by_file: Mapping[str, Columns] = field(default_factory=dict)
    settable: bool = False  # whether the user can set the columns, header and delimiter at all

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
        if self.ends is not None:
            self.ends = _ends(self.ends)

    def with_columns(self, given: Columns | Mapping[str, Columns]) -> "Options":
        """Add the user's columns. Further columns of the layer get the roles layer_2, layer_3…"""
        if not isinstance(given, Mapping):
            raise InputError(f"columns is {given!r}; use a dict such as {{'layer': 'kind'}}.")
        columns, declined, by_file = dict(self.columns), set(self.declined), dict(self.by_file)
        for role, column in given.items():
            if isinstance(column, Mapping):
                by_file[str(role)] = column
                continue
            check_choice("A role in columns", role, (*ROLES, *KIND_ROLES, *VERDICT_ROLES))
            columns = {key: x for key, x in columns.items() if key.rstrip("_0123456789") != role}
            declined.discard(role)
            if column is None and role not in ("source", "target"):
                declined.add(role)
                continue
            several = role == "layer" and isinstance(column, list | tuple) and column
            for n, each in enumerate(as_list(column) if several else [column], 1):
                if not isinstance(each, str):
                    check_whole(f"The position of the {role} column", each)
                key = role if n == 1 else f"{role}_{n}"
                columns[key] = each if isinstance(each, str) else int(str(each))
        return replace(self, columns=columns, declined=frozenset(declined), by_file=by_file)

    def of_each(self, paths: Sequence[Path]) -> list["Options"]:
        """Return the options of each file. Its own columns are found by its path, name or stem."""
        each = [replace(self, by_file={})] * len(paths)
        for name, columns in self.by_file.items():
            stems = ((path.name, path.stem, Path(path.stem).stem) for path in paths)
            found = [n for n, x in enumerate(stems) if name in x or Path(name) == paths[n]]
            if not found:
                raise InputError(
                    f"columns names {name!r}, which is no role and none of the files; use "
                    f"ROLE=COLUMN, or a file among {examples((x.name for x in paths), 8)}."
                )
            for n in found:
                each[n] = each[n].with_columns(columns)
        return each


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


def _ends(given: object) -> tuple[str, str]:
    names = [as_text(name) for name in as_list(given)]
    if len(names) != 2 or names[0] == names[1]:
        raise InputError(f"ends is {given!r}; give two names, such as ('drug', 'protein').")
    return names[0], names[1]
