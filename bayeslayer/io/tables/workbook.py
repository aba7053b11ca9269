"""The rows of one sheet of an Excel workbook."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from itertools import islice
from typing import TYPE_CHECKING

from bayeslayer.io import limits
from bayeslayer.io.source import Source
from bayeslayer.io.tables.delimited import COMMENT, HEAD, Row, is_header
from bayeslayer.io.tables.vocabulary import locate
from bayeslayer.utils.errors import InputError

if TYPE_CHECKING:
    from openpyxl.cell import Cell
    from openpyxl.worksheet.worksheet import Worksheet

_NO_RESULT = "#UNCALCULATED FORMULA"
ERROR_VALUES = ("#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", _NO_RESULT)
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")


def sheet_rows(source: Source) -> list[Row]:
    with _opened(source) as sheets:
        sheet = _choose(source, sheets)
        formulas = _formulas(source, sheet.title)
        return list(_rows(source, sheet, source.options.dates is None, formulas))


def _formulas(source: Source, title: str) -> set[tuple[int, int]]:
    """Return the line and the place of each cell that holds a formula."""
    with zipfile.ZipFile(BytesIO(source.data)) as archive:
        names = (name for name in archive.namelist() if "worksheets/" in name)
        if not any(_FORMULA.search(archive.read(name)) for name in names):
            return set()
    with _opened(source, results=False) as sheets:
        sheet = next(sheet for sheet in sheets if sheet.title == title)
        return {
            (line, place)
            for line, row in _cells(source, sheet)
            for place, cell in enumerate(row)
            if cell.data_type == "f"
        }


def sheet_titles(source: Source) -> list[str]:
    with _opened(source) as sheets:
        return [sheet.title for sheet in sheets]


@contextmanager
def _opened(source: Source, results: bool = True) -> Iterator[list["Worksheet"]]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other decoration
            book = openpyxl.load_workbook(BytesIO(source.data), read_only=True, data_only=results)
            yield book.worksheets
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of every layer below it through
        raise source.error(f"cannot open the workbook ({error}); save it again as .xlsx.") from None


def _choose(source: Source, sheets: list["Worksheet"]) -> "Worksheet":
    titles = [sheet.title for sheet in sheets]
    fix = f"set sheet (--sheet) to one of {', '.join(map(repr, titles))}."
    if source.options.sheet is not None:
        found = locate(source.options.sheet, titles)
        if found is None:
            raise source.error(f"there is no sheet {source.options.sheet!r}; {fix}")
        return sheets[found]
    heads = {sheet: list(islice(_rows(source, sheet), HEAD)) for sheet in sheets}
    filled = [sheet for sheet in sheets if heads[sheet]]
    if len(filled) < 2:
        return (filled or sheets)[0]
    named = [s for s in filled if any(is_header(source, cells, None) for _, cells in heads[s])]
    # A matrix has no such header, but notes beside it seldom fill two columns.
    named = named or [s for s in filled if any(sum(map(bool, row)) > 1 for _, row in heads[s])]
    if len(named) != 1:
        raise source.error(f"several sheets could hold the links; {fix}")
    source.note(f"read only the sheet {named[0].title!r}. For another, set sheet (--sheet).")
    return named[0]


def _cells(source: Source, sheet: "Worksheet") -> Iterator[tuple[int, Sequence["Cell"]]]:
    sheet.reset_dimensions()  # some programs record a wrong extent
    size = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        size += len(row)
        source.check_size(size, limits.CELLS, "cells")
        source.check_size(line, limits.LINES, "lines")
        yield line, row


def _rows(
    source: Source,
    sheet: "Worksheet",
    note_dates: bool = False,
    formulas: Collection[tuple[int, int]] = (),
) -> Iterator[Row]:
    results = set()
    for line, row in _cells(source, sheet):
        cells = [_text(cell) for cell in row]
        for place in (n for n in range(len(row) if formulas else 0) if (line, n) in formulas):
            if row[place].value is None and row[place].data_type == "n":  # and not an empty text
                cells[place] = _NO_RESULT
            results.add(cells[place])
        if not any(cells) or (COMMENT.match(cells[0]) and not any(cells[1:])):
            continue
        if note_dates and any(isinstance(cell.value, datetime.date) for cell in row):
            note_dates = False
            source.note(
                f"line {line} holds a date, read as year-month-day. Check that the spreadsheet "
                "did not make it from a name such as SEPT2."
            )
        yield line, cells
    # A program that writes a formula leaves its result out, or puts 0 there.
    if _NO_RESULT in results or results == {"0"}:
        source.note(
            "it has formulas that seem never to have been calculated. Open it in a spreadsheet "
            "and save it again."
        )


def _text(cell: "Cell") -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and abs(value) < 1e15 and value == int(value):
        padded = re.fullmatch("0+", cell.number_format or "")  # 7 shown as 007
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    return str(value)
