"""A table that is a matrix, with labels above and on the left."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.io.grids import labelled_grid, numbered_grid
from bayeslayer.io.links import Links
from bayeslayer.io.spelling import is_whole
from bayeslayer.io.tables.delimited import HEAD, is_header
from bayeslayer.io.tables.header import numbers_rows, skip_titles
from bayeslayer.io.tables.order import ENOUGH_ROWS
from bayeslayer.io.tables.table import Table
from bayeslayer.io.tables.totals import without_margins
from bayeslayer.io.tables.vocabulary import are_default, twins
from bayeslayer.io.tables.weights import (
    as_numbers,
    cell_weights,
    is_missing,
    is_number,
    mostly_numbers,
)

_LIST_WIDTH = 5  # a list of links is seldom wider


def is_matrix(table: Table) -> bool:
    options = table.source.options
    if options.columns or options.declined & {"layer", "weight"}:
        return False
    labelled = options.header is not False and _label_row(_one_label_column(table)[0]) is not None
    return labelled or is_unlabelled(table.cells)


def is_unlabelled(cells: np.ndarray) -> bool:
    """Recognise bare numbers that cannot be links, whose ends are seldom 0, equal or fractions."""
    if min(cells.shape) < 2 or len(cells) < 3 or not all(map(is_number, cells[0])):
        return False
    if len(cells) == cells.shape[1] and all(map(_is_zero, cells.diagonal())):
        return True
    if not all(map(is_number, set(cells[:1000, :3].flat))):
        return False
    first = as_numbers(cells[:1000, :3].ravel()).reshape(-1, min(3, cells.shape[1]))
    if np.isin(first, (0, 1)).all() and cells.size > 9:
        return True
    odd = (first == 0) | (first % 1 > 0)
    no_ends = (odd[:, 1:] & odd[:, :-1]).mean(axis=0) >= 0.1
    return bool(first.shape[1] == 3 and len(first) >= ENOUGH_ROWS and no_ends.all())


def _is_zero(cell: str) -> bool:
    return is_number(cell) and not cell.strip("0.,eE+")


def _one_label_column(table: Table) -> tuple[Table, dict[str, dict[str, str]]]:
    """Where each row has both an identifier and a name, keep the one that heads the columns.

    The other is returned as data of the nodes.
    """
    heads = (n for n, row in enumerate(table.cells[:HEAD]) if table.width > 4 and all(row[2:5]))
    top = next(heads, None)
    if top is None or not _are_new(table.cells[top + 1 : top + HEAD, 0]):
        return table, {}
    row, (first, second) = table.cells[top].tolist(), table.cells[top + 1 :, :2].T
    if mostly_numbers(second) and (mostly_numbers(first) or set(second) != set(row[2:])):
        return table, {}
    kept = int(set(second) == set(row[2:]))
    square = kept or set(first) == set(row[2:])
    many = len(first) >= ENOUGH_ROWS and not is_header(table.source, row, table.delimiter)
    if not (square or (many and _are_new(second) and set(first).isdisjoint(second))):
        return table, {}
    labels, names = (second, first) if kept else (first, second)
    key = row[1 - kept] or ("id" if kept else "name")
    narrow = replace(table, cells=np.delete(table.cells, 1 - kept, axis=1))
    return narrow, {label: {key: name} for label, name in zip(labels, names, strict=True)}


def read_matrix(table: Table) -> Links:
    source, options = table.source, table.source.options
    if len(table) < 2 or table.width < 2:
        raise source.error("it is no matrix; give labels above and on the left of numbers.")
    narrow, carried = _one_label_column(table)
    top = None if options.header is False else _label_row(narrow)
    if (options.labels or top is None) and all(map(is_number, table.cells[0])):
        return _read_unlabelled(table)
    return replace(_read_labelled(narrow, top), carried=carried)


def _read_unlabelled(table: Table) -> Links:
    source = table.source
    if not source.options.labels and source.options.format != "matrix":
        raise table.error(
            "the matrix has no labels; give them in files with labels (--labels), or set format "
            "(--format) to matrix to count the nodes from 1. If it is a list of links, set columns "
            "(--columns), such as source=1 target=2.",
            0,
        )
    if table.ragged:  # a short row has lost a cell, and nothing says which
        table.labels(table.width - 1, "last value")
    weights = sparse.coo_array(cell_weights(table, range(table.width)))
    return numbered_grid(source, source.layer, weights, first=1)


def _read_labelled(table: Table, top: int | None) -> Links:
    source = table.source
    table = skip_titles(table, top or 0)
    columns = _column_labels(table, 0)
    if "" in columns or len(set(columns)) < len(columns):
        raise table.error("each column needs a label of its own in a matrix; correct this row.", 0)
    body = _without_footnotes(replace(table, names=["", *columns]).take(slice(1, None)))
    body.check_width(len(columns) + 1)
    rows = body.labels(0, "label").tolist()
    for row in np.flatnonzero(pd.Index(rows).duplicated())[:1]:
        raise body.error(f"{rows[row]!r} has two rows; keep one of them.", row)
    if rows != columns and len(rows) == len(columns) and all(map(_is_respelt, rows, columns)):
        source.note(
            f"took the columns for the rows' nodes, such as {columns[0]!r} for {rows[0]!r}."
        )
        columns = rows

    cells = body.cells.copy()
    for i, j in enumerate(pd.Index(columns).get_indexer(rows) + 1):  # the diagonal
        if j and (is_missing(cells[i, j]) or cells[i, j] in ("x", "X")):
            cells[i, j] = ""
    weights = cell_weights(replace(body, cells=cells), range(1, body.width))
    weights, rows, columns = without_margins(source, weights, rows, columns)
    if (
        len(rows) != len(columns)
        and rows[:1] == ["0"]
        and are_default(rows)
        and are_default(columns)
    ):
        return numbered_grid(source, source.layer, sparse.coo_array(weights), first=0)
    return labelled_grid(source, source.layer, sparse.coo_array(weights), rows, columns)


def _without_footnotes(body: Table) -> Table:
    """Drop last lines that have no value and look like no label. An empty row may be a new node."""
    filled = np.flatnonzero((body.cells[:, 1:] != "").any(axis=1))
    end = filled[-1] + 1 if len(filled) else len(body)
    most_words = max(len(label.split()) for label in body.cells[:end, 0]) + 1
    for text in body.cells[end:, 0]:
        if len(text.split()) > most_words or ": " in text or not any(map(str.isalnum, text)):
            break
        end += 1
    if end < len(body):
        body.source.note(f"skipped the text under the matrix, from line {body.lines[end]}.")
    return body.take(slice(end))


def _is_respelt(row: str, column: str) -> bool:
    """R makes the column X7 or V7 of the label 7, and HLA.A of HLA-A."""
    return column in (row, "V" + row, *(x + re.sub(r"[^\w.]", ".", row) for x in ("", "X")))


def _column_labels(table: Table, top: int) -> list[str]:
    """Return the labels in a row. R and tables with spaces have no corner cell."""
    row = table.cells[top].tolist()
    while row and not row[-1]:
        row.pop()
    below = table.cells[top + 1 :]
    cornerless = 0 < len(row) < table.width and row[0] != ""
    filled = below[(below[:, 1:] != "").any(axis=1)] if cornerless else below
    cornerless = cornerless and (set(row) == set(below[:, 0]) or all(filled[:, len(row)]))
    return row if cornerless else row[1:]


def _label_row(table: Table) -> int | None:
    if table.width < 3:
        return None
    for top, row in enumerate(table.cells[: min(HEAD, len(table) - 2)].tolist()):
        below = table.cells[top + 1 :]
        if is_header(table.source, row, table.delimiter) and row[1] not in below[:, 0]:
            return None
        empty_corner = not row[0] and all(row[1:3])
        could_be_square = 2 <= len(below) <= table.width + 1
        if not (empty_corner or could_be_square or _are_new(below[:HEAD, 0])):
            continue
        labels = _column_labels(table, top)
        shared = len(set(labels) & set(below[:, 0]))
        square = shared == len(labels) == len(below)
        # A short list of numbered links can look square by chance, but has no word or gap there.
        has_corner = len(labels) == sum(map(bool, row)) or not is_number(row[0])
        nearly = could_be_square and shared > max(2, len(labels) / 2)
        if empty_corner and not square and _is_numbered_list(labels, below):
            return None
        labelled = empty_corner or (has_corner and (square or nearly))
        if (labelled or _is_rectangle(row, labels, below)) and _holds_numbers(below, square):
            return top
    return None


def _are_new(labels: np.ndarray | list[str]) -> bool:
    return all(labels) and len(set(labels)) == len(labels)


def _is_numbered_list(labels: list[str], rows: np.ndarray) -> bool:
    """Recognise links under the row numbers of R or pandas: their ends are seldom 0 or equal."""
    if len(labels) < 2 or not numbers_rows(rows[:, 0]) or len(rows) <= len(labels):
        return False
    a, b = rows[:1000, 1], rows[:1000, 2]
    ends = all(a) and all(b) and len({*a, *b}) > 2 and all(map(is_whole, {*a, *b}))
    few_zeros = np.mean(as_numbers(np.concatenate([a, b])) == 0) < 0.3
    return bool(ends and few_zeros and (len(labels) <= _LIST_WIDTH or twins(labels)))


def _is_rectangle(row: list[str], labels: list[str], rows: np.ndarray) -> bool:
    """Recognise two kinds without an empty corner: a label for each row, and zeros or width."""
    if len(labels) != rows.shape[1] - 1 or not _are_new(labels) or not _are_new(rows[:, 0]):
        return False
    cells = rows[:HEAD, 1:].ravel()
    if not mostly_numbers(cells):
        return False
    numbers, cornerless = as_numbers(cells), not row[-1]
    if any(map(is_number, labels)):  # a first link, unless it stands out
        return bool((cornerless or len(labels) > _LIST_WIDTH) and np.isin(numbers, (0, 1)).all())
    if _is_numbered_list(labels, rows):
        return False
    wide = len(labels) > _LIST_WIDTH or (cornerless and not numbers_rows(rows[:, 0]))
    sparse_columns = (numbers.reshape(-1, len(labels)) == 0).any(axis=0)
    return bool(wide or np.mean(numbers == 0) >= 0.3 or sparse_columns[:2].all())


def _holds_numbers(rows: np.ndarray, square: bool) -> bool:
    """Matching labels are evidence enough to forgive words, such as NA on the diagonal."""
    return mostly_numbers(rows[:HEAD, 1:].ravel()) and (
        square or all(map(mostly_numbers, rows[:, 1:3].T))
    )
