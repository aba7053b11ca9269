"""Cells to weights, with a decimal point or a decimal comma."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayeslayer.io.source import Source
from bayeslayer.io.tables.table import Table
from bayeslayer.utils.arrays import Bools, Floats
from bayeslayer.utils.errors import counted

_GAPS = " '’"
_GROUPS = {".": "," + _GAPS, ",": "." + _GAPS}  # what may part the thousands
_NUMBER = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}([{groups}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?"
    )
    for mark, groups in _GROUPS.items()
}
_TRUTH = {"true": 1.0, "false": 0.0}
# The ways to say yes and no, in lower case.
TRUTH = dict.fromkeys(("1", "1.0", "+1", "true", "t", "yes", "y", "positive", "pos"), True)
TRUTH |= dict.fromkeys(("0", "0.0", "-1", "false", "f", "no", "n", "negative", "neg"), False)
_MISSING = {
    "",
    "-",
    "--",
    "\\n",  # MySQL and PostgreSQL
    "–",
    ".",
    "?",
    "na",
    "n/a",
    "#n/a",
    "<na>",
    "nan",
    "-nan",
    "none",
    "null",
}


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def says_yes(cell: str) -> bool | None:
    """Read yes or no, as a word or as 1 or 0 in any notation. All else gives None."""
    number = parse_numbers(np.array([cell.replace(",", ".")], object), ".")[0] if cell else np.nan
    return TRUTH.get(f"{number:g}" if number in (-1, 0, 1) else cell.casefold())


def says_not(cell: str) -> bool | None:
    """Read a column that negates its row. A gap is no negation."""
    if cell.upper().split("|")[0] in ("NOT", "NEGATED"):
        return True
    return False if is_missing(cell) else says_yes(cell)


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def mostly_numbers(cells: np.ndarray) -> bool:
    """Say whether a column is meant to hold weights, even if a few of its cells are bad."""
    sample = [cell for cell in cells[:1000] if not is_missing(cell)]
    return 2 * sum(is_number(x) or x.lower() in _TRUTH for x in sample) >= len(sample)


def as_numbers(cells: np.ndarray) -> Floats:
    """Return a column for a first look, with either decimal mark. All else is 0."""
    codes, texts = pd.factorize(cells)
    with_point = parse_numbers(texts, ".")
    return np.nan_to_num(np.where(np.isnan(with_point), parse_numbers(texts, ","), with_point))[
        codes
    ]


def link_weights(table: Table, column: int) -> Floats:
    """Return the weight of each row. A row that lacks one is a link all the same."""
    table, missing = _blanked(table, [column])
    note_missing_weights(table.source, int(missing.sum()), table.lines[missing.argmax()])
    unweighted = " If the column is no weight, set columns (--columns) to weight=none."
    advice = unweighted * ("weight" not in table.source.options.columns)
    return np.where(missing, 1, read_weights(table, [column], advice))[:, 0]


def cell_weights(table: Table, columns: Sequence[int]) -> Floats:
    """Return the cells of a matrix or a wide table, in which a gap is no link."""
    blanked, missing = _blanked(table, columns)
    if missing.any():
        note_gaps(table.source, int(table.cells[:, columns][missing].astype(bool).sum()))
    return read_weights(blanked, columns)


def note_missing_weights(source: Source, count: int, line: int = 0) -> None:
    if count:
        place = f", from line {line}" if line else ""
        source.note(f"gave the weight 1 to {counted(count, 'link')} without a weight{place}.")


def note_gaps(source: Source, count: int) -> None:
    if count:
        source.note(
            f"read {counted(count, 'cell')} with a missing value as no link. If such pairs were "
            "never measured, give them to the fit as unknown (--unknown)."
        )


def _blanked(table: Table, columns: Sequence[int]) -> tuple[Table, Bools]:
    """Empty the cells that say NA or the like, and return where the gaps are."""
    chosen = table.cells[:, columns]
    marks = [cell for cell in set(chosen.flat) if is_missing(cell)]
    missing = np.isin(chosen, marks)
    if any(marks):
        table = replace(table, cells=table.cells.copy())
        table.cells[:, columns] = np.where(missing, "", chosen)
    return table, missing


def read_weights(table: Table, columns: Sequence[int], advice: str = "") -> np.ndarray:
    """Return the numbers in some columns. An empty cell is 0."""
    codes, texts = pd.factorize(table.cells[:, columns].ravel())
    # A workbook's numbers reach us with a point, however they are shown.
    mark = table.source.options.decimal if table.delimiter else None
    numbers = parse_numbers(texts, mark or ".")
    if mark is None and (table.delimiter == ";" or any("," in text for text in texts)):
        with_comma = parse_numbers(texts, ",")
        if np.isnan(with_comma).sum() < np.isnan(numbers).sum():
            numbers = with_comma
        elif not np.isnan(with_comma).any():
            for row in np.flatnonzero((numbers != with_comma)[codes])[:1]:
                raise table.error(
                    f"the mark in {texts[codes[row]]!r} may part decimals or thousands; set "
                    "decimal (--decimal) to '.' or ','.",
                    row // len(columns),
                )
    for cell in np.flatnonzero(~(np.isfinite(numbers) & (numbers >= 0))[codes])[:1]:
        text = texts[codes[cell]]
        marks = np.isnan(numbers[codes[cell]]) and is_number(text)
        fix = "set decimal (--decimal) and use one mark" if marks else "use a number of 0 or more"
        raise table.error(
            f"the weight in column {table.position(columns[cell % len(columns)])} is "
            f"{text[:50]!r}; {fix}, or remove the row.{advice}",
            cell // len(columns),
        )
    return numbers[codes].reshape(len(table), len(columns))


def parse_numbers(texts: np.ndarray, mark: str) -> np.ndarray:
    """Return NaN for each text that is no number with this decimal mark."""
    plain = str.maketrans(mark, ".", _GROUPS[mark])
    matches = _NUMBER[mark].fullmatch
    others = _TRUTH | {"": 0.0}
    return np.array(
        [float(x.translate(plain)) if matches(x) else others.get(x.lower(), np.nan) for x in texts]
    )
