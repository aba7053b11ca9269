"""A table that is a matrix, with labels above and on the left."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.io.grids import labelled_grid, numbered_grid
from bayeslayer.io.links import Links
from bayeslayer.io.spelling import in_full
from bayeslayer.io.tables.delimited import HEAD, is_header
from bayeslayer.io.tables.header import numbers_rows, skip_titles
from bayeslayer.io.tables.table import Table
from bayeslayer.io.tables.vocabulary import are_default, simplified, twins, words
from bayeslayer.io.tables.weights import (
    as_numbers,
    cell_weights,
    is_missing,
    is_number,
    mostly_numbers,
)
from bayeslayer.utils.arrays import Floats

_TOTAL = re.compile(
    r"(grand|row|col|column)?(totals?|sums?|all|margins?)(général|general)?"
    r"|totale|totaal|totalt|summe|somme|suma|soma|gesamt(ergebnis)?|итого|всего|合计|总计|合計"
)
_LIST_WIDTH = 5  # a list of links is seldom wider


def is_matrix(table: Table) -> bool:
    options = table.source.options
    if options.columns or options.header is False:
        return False
    return _label_row(table) is not None or _is_unlabelled(table)


def _is_unlabelled(table: Table) -> bool:
    """A square of numbers with zeros on its diagonal must not pass for a list of links."""
    if not 2 < len(table) == table.width or not all(map(is_number, table.cells[0])):
        return False
    return all(is_number(x) and not x.strip("0.,eE+") for x in table.cells.diagonal())


def read_matrix(table: Table) -> Links:
    source = table.source
    if len(table) < 2 or table.width < 2:
        raise source.error("it is no matrix; give labels above and on the left of numbers.")
    top = _label_row(table)
    if top is None and all(map(is_number, table.cells[0])):
        raise table.error("the matrix has no labels; add them above and on the left.", 0)
    table = skip_titles(table, top or 0)
    columns = _column_labels(table, 0)
    if "" in columns or len(set(columns)) < len(columns):
        raise table.error("each column needs a label of its own; correct this row.", 0)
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
    weights, rows, columns = _without_totals(table, weights, rows, columns)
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


def _without_totals(
    table: Table, weights: Floats, rows: list[str], columns: list[str]
) -> tuple[Floats, list[str], list[str]]:
    """Drop a first or last row or column that adds up the others."""
    down, across = _sums(weights, rows), _sums(weights.T, columns)
    # Under an unknown name, only a row and a column together are more than chance.
    corners = ({rows[n], columns[n]} for n in (0, -1) if rows[n] in down and columns[n] in across)
    both = set().union(*corners) if min(weights.shape) > 3 else set()
    totals = {x for x in down | across if x in both or _names_total(x)}
    if totals:
        table.source.note(f"left out {' and '.join(map(repr, sorted(totals)))} as totals.")
    for label in sorted({rows[-1], *columns[-1:]} - totals):
        if simplified(label) in ("total", "grandtotal", "sum"):
            table.source.note(f"kept {label!r} as a node, since it is not the others' total.")
    i, j = ([n for n, x in enumerate(side) if x not in totals] for side in (rows, columns))
    return weights[np.ix_(i, j)], [rows[n] for n in i], [columns[n] for n in j]


def _names_total(label: str) -> bool:
    return any(map(_TOTAL.fullmatch, [simplified(label), *words(label)]))


def _sums(weights: Floats, labels: list[str]) -> set[str]:
    """Return the labels of the outer rows that are the sum of all other rows."""
    found = set()
    for n in (0, -1) if len(labels) > 2 else ():
        given = weights[n] > 0  # the corner is often left empty
        with np.errstate(all="ignore"):
            rest = np.delete(weights, n, axis=0).sum(axis=0)
            adds_up = np.isclose(weights[n], rest, rtol=0.01)
        if given.any() and adds_up[given].all() and (~adds_up).sum() <= 1:
            found.add(labels[n])
    return found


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
    ends = all(a) and all(b) and len({*a, *b}) > 2 and all(in_full(x).isdecimal() for x in {*a, *b})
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
