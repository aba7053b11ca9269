"""An adjacency matrix with labels above and on the left. Rows are sources."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayeslayer.io.delimited import HEAD, is_header
from bayeslayer.io.header import skip_titles
from bayeslayer.io.links import Links, link_frame
from bayeslayer.io.table import Table, tidy
from bayeslayer.io.weights import is_number, mostly_numbers, read_weights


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
    if len(table) < 2 or table.width < 2:
        raise table.source.error("it is no matrix; give labels above and on the left of numbers.")
    top = _label_row(table)
    if top is None and all(map(is_number, table.cells[0])):
        raise table.error("the matrix has no labels; add them above and on the left.", 0)
    table = skip_titles(table, top or 0)
    targets = _column_labels(table, 0)
    if "" in targets or len(set(targets)) < len(targets):
        raise table.error("each column needs a label of its own; correct this row.", 0)
    body = replace(table, names=["", *targets]).take(slice(1, None))
    body.check_width(len(targets) + 1)
    sources = body.labels(0, "label")
    for row in np.flatnonzero(pd.Index(sources).duplicated())[:1]:
        raise body.error(f"{sources[row]!r} has two rows; keep one of them.", row)

    cells = body.cells.copy()
    diagonal = sources[:, None] == np.array(targets, object)
    cells[:, 1:][diagonal & np.isin(cells[:, 1:], ["-", "NA", "NaN", "nan", "x", "X"])] = ""
    weights = read_weights(replace(body, cells=cells), range(1, body.width))
    name, directed = tidy(table.source.stem), {}
    if strays := set(sources) ^ set(targets):
        table.source.note(
            f"its rows and columns name different nodes, such as {min(strays)!r}. All were kept."
        )
    elif table.source.options.directed is not True:
        weights = weights[:, pd.Index(targets).get_indexer(sources)]
        targets = sources.tolist()
        verdict, weights = _direction(table, weights)
        directed = {name: verdict}
    i, j = np.nonzero(weights)
    frame = link_frame(name, sources[i], np.array(targets, object)[j], weights[i, j], body.lines[i])
    return Links(frame, [*sources, *targets], [name], directed)


def _direction(table: Table, weights: np.ndarray) -> tuple[bool, np.ndarray]:
    """Judge a square matrix, and list the links of a symmetric one once."""
    symmetric = np.array_equal(weights, weights.T)
    triangle = not (np.triu(weights, 1).any() and np.tril(weights, -1).any())
    if table.source.options.directed is None:
        shape = "is symmetric" if symmetric else "fills one triangle"
        table.source.note(
            f"read as undirected, since the matrix {shape}. If not, set directed=True (--directed)."
            if symmetric or triangle
            else "read as directed from row to column, since the matrix is not symmetric. If not, "
            "set directed=False (--undirected)."
        )
    return not (symmetric or triangle), np.triu(weights) if symmetric else weights


def _column_labels(table: Table, top: int) -> list[str]:
    """Return the labels in a row. R and tables with spaces have no corner cell."""
    row = table.cells[top].tolist()
    while row and not row[-1]:
        row.pop()
    below = table.cells[top + 1 :]
    cornerless = bool(row and row[0]) and (
        set(row) == set(below[:, 0]) or (len(row) < table.width and all(below[:, len(row)]))
    )
    return row if cornerless else row[1:]


def _label_row(table: Table) -> int | None:
    if table.width < 3:
        return None
    for top, row in enumerate(table.cells[: min(HEAD, len(table) - 2)].tolist()):
        below = table.cells[top + 1 :]
        if is_header(table.source, row, table.delimiter) and row[1] not in below[:, 0]:
            return None
        empty_corner = not row[0] and all(row[1:3])
        if not empty_corner and not 2 <= len(below) <= table.width + 1:
            continue
        labels = _column_labels(table, top)
        shared = len(set(labels) & set(below[:, 0]))
        square = shared == len(labels) == len(below)
        # A short list of numbered links can look square by chance, but has no word or gap there.
        has_corner = len(labels) == sum(map(bool, row)) or not is_number(row[0])
        nearly = shared > max(2, len(labels) / 2)
        labelled = empty_corner or (has_corner and (square or nearly))
        if labelled and _holds_numbers(below, square):
            return top
    return None


def _holds_numbers(rows: np.ndarray, square: bool) -> bool:
    """Matching labels are evidence enough to forgive words, such as NA on the diagonal."""
    return mostly_numbers(rows[:HEAD, 1:].ravel()) and (
        square or all(map(mostly_numbers, rows[:, 1:3].T))
    )
