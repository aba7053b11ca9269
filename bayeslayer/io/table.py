"""A rectangle of text cells, from delimited text or a workbook."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import chain
from operator import methodcaller

import numpy as np
from numpy.typing import ArrayLike

from bayeslayer.io import limits
from bayeslayer.io.decoding import tidy
from bayeslayer.io.delimited import Row, parse, split_lines, with_quotes_closed
from bayeslayer.io.source import Source
from bayeslayer.io.workbook import ERROR_VALUES, sheet_rows
from bayeslayer.support.arrays import Bools
from bayeslayer.support.errors import InputError


@dataclass(frozen=True)
class Table:
    """Trimmed cells without empty rows. A cell that a row lacks is ''."""

    source: Source
    cells: np.ndarray
    lines: np.ndarray  # the line of each row in the file
    delimiter: str | None = None  # None for a workbook
    names: list[str] | None = None  # the header, once it is split off

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def width(self) -> int:
        return self.cells.shape[1]

    def name(self, column: int) -> str:
        return self.names[column] if self.names else ""

    def take(self, rows: slice | Bools) -> "Table":
        """Keep some rows, and drop the unnamed empty columns that this leaves at the end."""
        cells = self.cells[rows]
        width = cells.shape[1]
        while width > len(self.names or ()) and not any(cells[:, width - 1]):
            width -= 1
        return replace(self, cells=cells[:, :width], lines=self.lines[rows])

    def error(self, problem: str, row: int | np.integer) -> InputError:
        return self.source.error(problem, int(self.lines[row]))

    def labels(self, column: int, role: str) -> np.ndarray:
        """Return a column in which every row must have a value."""
        missing = self.cells[:, column] == ""
        if self.delimiter is None:  # as text, every failed look-up would be one and the same node
            missing |= np.isin(self.cells[:, column], ERROR_VALUES)
        for row in np.flatnonzero(missing)[:1]:
            raise self.error(
                f"the row has no {role} (column {column + 1}); fill it in or remove the row.", row
            )
        return self.cells[:, column]

    def check_width(self, width: int) -> None:
        for row in np.flatnonzero((self.cells[:, width:] != "").any(axis=1))[:1]:
            raise self.error(
                f"the row has more than the table's {width} cells; put quotes around a value "
                "that holds the delimiter, or set delimiter (--delimiter).",
                row,
            )


def read_table(source: Source, stray_quotes: bool = False) -> Table:
    """Read the cells. With ``stray_quotes``, a quote that its line leaves open is a letter."""
    if source.is_workbook:
        return gather(source, sheet_rows(source))
    delimiter, lines = split_lines(source)
    # str.split would also part a label at a no-break space.
    odd_spaces = delimiter == " " and not all(map(str.isascii, lines))
    if odd_spaces or b'"' in source.data:
        mend = partial(with_quotes_closed, delimiter=delimiter) if stray_quotes else str
        return gather(source, parse(source, map(mend, lines), delimiter), delimiter)
    # Without quotes each line is one row, and splitting it is several times faster.
    split = str.split if delimiter == " " else methodcaller("split", delimiter)
    widths = np.fromiter(map(len, map(split, lines)), int, len(lines))
    source.check_size(int(widths.sum()), limits.CELLS, "cells")
    return _rectangle(
        source, _tidied(map(split, lines)), widths, np.arange(len(lines)) + 1, delimiter
    )


def gather(source: Source, rows: Iterable[Row], delimiter: str | None = None) -> Table:
    lines, widths = [], []

    def measured() -> Iterator[list[str]]:
        size = 0
        for line, cells in rows:
            lines.append(line)
            widths.append(len(cells))
            size += len(cells)
            source.check_size(size, limits.CELLS, "cells")
            yield cells

    flat = _tidied(measured())
    return _rectangle(source, flat, np.array(widths, int), lines, delimiter)


def named_table(source: Source, names: list[str], rows: Iterable[Row]) -> Table:
    """Return rows that come with their names, and with one cell for each."""
    table = gather(source, rows, "\t")
    cells = np.full((len(table), len(names)), "", object)
    cells[:, : table.width] = table.cells
    return replace(table, cells=cells, names=names)


def _tidied(rows: Iterable[list[str]]) -> np.ndarray:
    # The cache also makes equal cells share one string, which saves most of the memory.
    return np.fromiter(map(cache(tidy), chain.from_iterable(rows)), object)


def _rectangle(
    source: Source, flat: np.ndarray, widths: np.ndarray, lines: ArrayLike, delimiter: str | None
) -> Table:
    """Lay out the cells of rows with these ``widths``, and drop the empty rows."""
    width = int(widths.max(initial=0))
    source.check_size(len(widths) * width, limits.CELLS, "cells")
    cells = np.full((len(widths), width), "", object)
    cells[np.arange(width) < widths[:, None]] = flat
    filled = cells.astype(bool)
    margin = int(filled.any(axis=0).argmax()) if delimiter is None and filled.any() else 0
    table = Table(source, cells[:, margin:], np.asarray(lines, int), delimiter)
    return table.take(filled.any(axis=1))
