"""Tables as CSV, TSV, JSON and xlsx."""

import csv
import json
import math
import re
from collections.abc import Collection, Iterator
from io import BytesIO
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd

from bayeslayer.storage.keeping import keeping_outcomes
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.files import PathLike, atomic_write
from bayeslayer.utils.labels import plain
from bayeslayer.utils.text import fits_xml

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.worksheet.worksheet import Worksheet

SUFFIXES = (".csv", ".tsv", ".json", ".xlsx")

# What a spreadsheet would run. A plain negative number is no formula.
_FORMULA = re.compile(r"(?!-[0-9]+(\.[0-9]+)?\Z)(\s*[-=+@＝＋－＠]|[\t\r\n])")
_SHEET_ROWS, _SHEET_COLUMNS, _CELL_LENGTH = 2**20, 2**14, 2**15 - 1
_LEAST_ROUNDED = 10**15  # a spreadsheet keeps 15 digits of a number


def write_table(table: pd.DataFrame | pd.Series, path: PathLike, *, raw: bool = False) -> None:
    """Write a ranking or any other table, as the suffix says: .csv, .tsv, .json or .xlsx.

    An index with a name or with labels becomes the first column. Cells that hold arrays, as the
    curves of :func:`evaluate` do, become a row for each point.

    Args:
        table: The table, or a Series.
        path: The file, which is replaced only once it is complete. If the old one holds outcomes
            of tests that the new one lacks, it is kept beside it, as ``batch.backup-1.xlsx`` for
            ``batch.xlsx``, and a warning says so.
        raw: CSV and TSV are made for spreadsheets: a label such as ``=1+1`` gets an apostrophe in
            front, and a file that is not ASCII begins with a byte order mark. True does neither.
            JSON and xlsx always hold labels untouched, as text.

    Example:
        >>> import tempfile
        >>> ranking = bl.fit(bl.datasets.load("sample"), "binding").rank(12)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     bl.write_table(ranking, f"{folder}/batch1.xlsx")
    """
    suffix, table = check_suffix(path, SUFFIXES), flat(table)
    if suffix == ".xlsx":
        content = _workbook(table)
    elif suffix == ".json":
        content = utf8(_json(table))
    else:
        text = delimited(table, "\t" if suffix == ".tsv" else ",", raw)
        # Without the mark, Excel reads UTF-8 in the computer's old code page.
        content = utf8(text if raw or text.isascii() else "\ufeff" + text)
    with keeping_outcomes(path), atomic_write(path) as file:
        file.write(content)


def check_suffix(path: PathLike, suffixes: Collection[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise InputError(
            f"Cannot tell how to write {path}; end its name in {' or '.join(suffixes)}."
        )
    return suffix


def flat(table: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """Return the table with all that it says in plain columns."""
    if isinstance(table, pd.Series):
        table = table.to_frame()
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"Got a {type(table).__name__}; give a table, such as result.rank().")
    if table.index.name is not None or table.index.dtype.kind not in "iu":
        table = table.reset_index(allow_duplicates=True)
    first = next(table.itertuples(index=False, name=None), ())
    arrays = [name for name, x in zip(table, first, strict=False) if isinstance(x, np.ndarray)]
    return table.explode(arrays, ignore_index=True).infer_objects() if arrays else table


def delimited(table: pd.DataFrame, delimiter: str, raw: bool) -> str:
    return "".join(delimited_lines(table, delimiter, raw))


def delimited_lines(table: pd.DataFrame, delimiter: str, raw: bool) -> list[str]:
    """Return the header and each row, with its line end."""
    lines: list[str] = []
    # A writer quotes a label with either kind of line end only if its own line end has both.
    sink = SimpleNamespace(write=lines.append)
    usual = csv.writer(sink, delimiter=delimiter)
    quoting = csv.writer(sink, delimiter=delimiter, quoting=csv.QUOTE_NONNUMERIC)
    for row in _rows(table):
        # Without quotes, such a row would be read back as a comment.
        writer = quoting if row and str(row[0]).startswith(("#", "%")) else usual
        writer.writerow(row if raw else [f"'{x}" if is_formula(x) else x for x in row])
    return [line[:-2] + "\n" for line in lines]


def is_formula(cell: object) -> bool:
    return isinstance(cell, str) and bool(_FORMULA.match(cell))


def utf8(text: str) -> bytes:
    """Encode even the name of a layer that came from a file name in no known encoding."""
    return text.encode(errors="backslashreplace")


def _rows(table: pd.DataFrame) -> Iterator[list[object]]:
    """Yield the header and each row as Python values, with None for a missing one."""
    yield [str(name) for name in table.columns]
    for row in table.astype(object).where(table.notna(), None).to_numpy().tolist():
        yield [plain(cell) for cell in row]


def _is_infinite(cell: object) -> bool:
    return isinstance(cell, float) and math.isinf(cell)


def _json(table: pd.DataFrame) -> str:
    header, *rows = _rows(table)
    records = (
        {name: None if _is_infinite(x) else x for name, x in zip(header, row, strict=True)}
        for row in rows
    )
    lines = (json.dumps(record, ensure_ascii=False, default=str) for record in records)
    return "[" + ",".join(f"\n  {line}" for line in lines) + "\n]\n"


def _workbook(table: pd.DataFrame) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    if len(table) >= _SHEET_ROWS or table.shape[1] > _SHEET_COLUMNS:
        raise InputError("The table is larger than a sheet of a workbook; write it as .csv.")
    book = Workbook()
    sheet, widths = book.active, [10] * table.shape[1]
    for line, row in enumerate(_rows(table), 1):
        for column, value in enumerate(row):
            cell = sheet.cell(line, column + 1)
            too_long = isinstance(value, int) and abs(value) >= _LEAST_ROUNDED
            if isinstance(value, int | float | None) and not (_is_infinite(value) or too_long):
                cell.value = value
                continue
            cell.value = text = _cell_text(value)
            # The type keeps it text now, and the format keeps it so after an edit.
            cell.data_type, cell.number_format = "s", "@"
            widths[column] = max(widths[column], min(len(text) + 2, 70))
    for column, size in enumerate(widths, 1):
        sheet.cell(1, column).font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(column)].width = size
    sheet.freeze_panes = "A2"
    return _saved(book)


def _saved(book: "Workbook") -> bytes:
    """Save in memory. openpyxl's own way writes each sheet to the disk first, which may be full."""
    from openpyxl.worksheet._writer import WorksheetWriter
    from openpyxl.writer.excel import ExcelWriter

    class InMemory(ExcelWriter):
        def write_worksheet(self, sheet: "Worksheet") -> None:
            (writer := WorksheetWriter(sheet, BytesIO())).write()
            archive.writestr(sheet.path[1:], writer.read())
            self.manifest.append(sheet)

    with ZipFile(content := BytesIO(), "w", ZIP_DEFLATED) as archive:
        InMemory(book, archive).save()
    return content.getvalue()


def _cell_text(value: object) -> str:
    text = str(value)
    if len(text) > _CELL_LENGTH or not fits_xml(text):
        raise InputError(f"A workbook cannot hold the label {text[:60]!r}; write .csv or .json.")
    return text
