"""The rows of one sheet of an Excel workbook."""

import datetime
import re
import warnings
from collections.abc import Iterator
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

ERROR_VALUES = ("#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!")


def sheet_rows(source: Source) -> list[Row]:
    with _opened(source) as sheets:
        return list(_rows(source, _choose(source, sheets), note_dates=source.options.dates is None))


def sheet_titles(source: Source) -> list[str]:
    with _opened(source) as sheets:
        return [sheet.title for sheet in sheets]


@contextmanager
def _opened(source: Source) -> Iterator[list["Worksheet"]]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other decoration
            book = openpyxl.load_workbook(BytesIO(source.data), read_only=True, data_only=True)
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


def _rows(source: Source, sheet: "Worksheet", note_dates: bool = False) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record a wrong extent
    size = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        size += len(row)
        source.check_size(size, limits.CELLS, "cells")
        source.check_size(line, limits.LINES, "lines")
        cells = [_text(cell) for cell in row]
        if not any(cells) or (COMMENT.match(cells[0]) and not any(cells[1:])):
            continue
        if note_dates and any(isinstance(cell.value, datetime.date) for cell in row):
            note_dates = False
            source.note(
                f"line {line} holds a date, read as year-month-day. Check that the spreadsheet "
                "did not make it from a name such as SEPT2."
            )
        yield line, cells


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
