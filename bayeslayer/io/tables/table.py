"""A rectangle of text cells, from delimited text or a workbook."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import chain, count

import numpy as np
from numpy.typing import ArrayLike

from bayeslayer.io import limits
from bayeslayer.io.decoding import tidy
from bayeslayer.io.source import Source
from bayeslayer.io.tables.delimited import Row, parse, split_lines, with_quotes_closed
from bayeslayer.io.tables.workbook import ERROR_VALUES, sheet_rows
from bayeslayer.utils.arrays import Bools, Ints
from bayeslayer.utils.errors import InputError

_LINES_AT_ONCE = 1000


@dataclass(frozen=True)
class Table:
    """Trimmed cells without empty rows. A cell that a row lacks is ''."""

    source: Source
    cells: np.ndarray
    lines: np.ndarray  # the line of each row in the file
    delimiter: str | None = None  # None for a workbook
    names: list[str] | None = None  # the header, once it is split off
    ragged: bool = True  # whether the file's rows may differ in their number of cells
    positions: tuple[int, ...] = ()  # of the columns in the file, from 1, where some are taken out

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def width(self) -> int:
        return self.cells.shape[1]

    def name(self, column: int) -> str:
        return self.names[column] if self.names else ""

    def position(self, column: int) -> int:
        """Return the number by which the user knows a column."""
        return self.positions[column] if self.positions else column + 1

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
            cell, count = self.cells[row, column], int(missing.sum())
            place = f"column {self.position(column)}{f' holds {cell}' if cell else ''}"
            problem = f"the row has no {role} ({place}); fill it in or remove the row."
            raise self.error(problem + f" {count:,} rows have none." * (count > 1), row)
        return self.cells[:, column]

    def check_width(self, width: int) -> None:
        other = ", or set delimiter (--delimiter)" if self.source.options.settable else ""
        for row in np.flatnonzero((self.cells[:, width:] != "").any(axis=1))[:1]:
            raise self.error(
                f"the row has more than the table's {width} cells; put quotes around a value "
                f"that holds the delimiter{other}.",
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
    flat, widths = _split_plainly(source, lines, delimiter)
    return _rectangle(source, flat, widths, np.arange(len(lines)) + 1, delimiter)


def _split_plainly(source: Source, lines: list[str], delimiter: str) -> tuple[np.ndarray, Ints]:
    """Return the cells and each line's number of them. Without quotes, many lines split at once."""
    end = "\0" if delimiter == " " else "\n"  # no line holds either
    numbers = defaultdict(count(1).__next__, {end: 0})
    parts, size = [], 0
    for start in range(0, len(lines), _LINES_AT_ONCE):
        some = lines[start : start + _LINES_AT_ONCE]
        text = f"{delimiter}{end}{delimiter}".join(some) + delimiter + end
        cells = text.split(None if delimiter == " " else delimiter)
        size += len(cells) - len(some)
        source.check_size(size, limits.CELLS, "cells")
        parts.append(np.fromiter(map(numbers.__getitem__, cells), np.int32, len(cells)))
    codes, texts = np.concatenate(parts), np.array([*map(tidy, numbers)], object)
    return texts[codes[codes > 0]], np.diff(np.flatnonzero(codes == 0), prepend=-1) - 1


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

    # The cache also makes equal cells share one string, which saves most of the memory.
    flat = np.fromiter(map(cache(tidy), chain.from_iterable(measured())), object)
    return _rectangle(source, flat, np.array(widths, int), lines, delimiter)


def named_table(source: Source, names: list[str], rows: Iterable[Row]) -> Table:
    """Return rows that come with their names, and with one cell for each."""
    table = gather(source, rows, "\t")
    cells = np.full((len(table), len(names)), "", object)
    cells[:, : table.width] = table.cells
    return replace(table, cells=cells, names=names)


def _rectangle(
    source: Source, flat: np.ndarray, widths: np.ndarray, lines: ArrayLike, delimiter: str | None
) -> Table:
    """Lay out the cells of rows with these ``widths``, and drop the empty rows."""
    width = int(widths.max(initial=0))
    source.check_size(len(widths) * width, limits.CELLS, "cells")
    widths, lines = widths[widths > 0], np.asarray(lines, int)[widths > 0]
    if len(flat) == len(widths) * width:
        cells = flat.reshape(len(widths), width)
    else:
        cells = np.full((len(widths), width), "", object)
        cells[np.arange(width) < widths[:, None]] = flat
    filled = cells.astype(bool)
    margin = int(filled.any(axis=0).argmax()) if delimiter is None and filled.any() else 0
    rows = filled.any(axis=1)
    ragged = delimiter is not None and bool((widths[rows] != width).any())
    table = Table(source, cells[:, margin:], lines, delimiter, ragged=ragged)
    return table.take(np.asarray(rows))
