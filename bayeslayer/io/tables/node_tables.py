"""Tables about nodes: kinds, attributes and similarities. Their labels show their layout."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from bayeslayer.io.grids import axis_labels
from bayeslayer.io.options import Options
from bayeslayer.io.restoring import Restorer
from bayeslayer.io.source import Source, as_path
from bayeslayer.io.tables.delimited import HEAD
from bayeslayer.io.tables.header import skip_titles
from bayeslayer.io.tables.node_values import typed_columns
from bayeslayer.io.tables.table import Table, read_table
from bayeslayer.io.tables.vocabulary import (
    CATALOGUE_KEYS,
    CATALOGUE_LABELS,
    ROW_NUMBERS,
    simplified,
)
from bayeslayer.io.tables.weights import is_missing, is_number
from bayeslayer.io.tables.workbook import sheet_titles
from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.utils.arrays import Ints
from bayeslayer.utils.errors import InputError, counted, warn
from bayeslayer.utils.files import PathLike
from bayeslayer.utils.labels import as_list, examples

_LABEL_NAMES = {"", "source", *CATALOGUE_KEYS, *CATALOGUE_LABELS}
_ENCODINGS = ("cp1252", "latin-1", "cp1251", "gbk", "shift_jis", "euc-kr", "cp1250", "cp1253")
SAMPLE = 5000  # rows by which the layout is judged
_SEARCHED = 12  # columns in which the labels are looked for


def read_node_table(
    path: PathLike,
    net: Multiplex,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    labels: PathLike | Iterable[PathLike] | None = None,
) -> pd.DataFrame:
    """Read kinds, attributes or a similarity of the nodes of ``net``, from text or a workbook.

    The result is indexed by label, and is ready for ``with_kinds``, ``with_attributes`` or
    ``with_node_similarity``.

    Args:
        path: The file, which may be compressed.
        net: The network, whose nodes show where the table's labels are.
        delimiter: One character, "tab", or "space" for any run of spaces and tabs.
        decimal: The decimal mark, where the file's own numbers leave it open.
        encoding: The text's encoding, such as "cp1251".
        sheet: The name, or the position from 1, of a workbook's sheet.
        labels: Files with one label a line, for a square matrix that has none.

    Raises:
        InputError: The file is missing, damaged, ambiguous or too large.

    Example:
        >>> import pathlib, tempfile
        >>> path = pathlib.Path(tempfile.mkdtemp(), "mass.csv")
        >>> _ = path.write_text("drug;mass\\nD1;243,5\\nD2;481\\n")
        >>> bl.read_node_table(path, bl.datasets.load("sample_drugs"))["mass"].tolist()
        [243.5, 481.0]
    """
    nodes = Restorer(parts_of(net).index.labels)
    files = () if labels is None else tuple(map(as_path, as_list(labels)))
    options = Options(
        delimiter=delimiter, decimal=decimal, encoding=encoding, sheet=sheet, labels=files
    )
    source = Source(as_path(path), options)
    table = read_cells(source, nodes)
    if not len(table) or table.width < 2:
        raise source.error("it is no table of nodes; give a column of labels and one of values.")
    bare = files and len(table) == table.width and all(map(is_number, table.cells[0]))
    frame = indexed_frame(_with_labels(table, nodes) if bare else with_header(table, nodes), nodes)
    for note in source.all_notes():
        warn(note)
    return frame


def _with_labels(table: Table, nodes: Restorer) -> Table:
    """Label a bare square matrix from the files of labels."""
    (kind, _), labels, _ = axis_labels(table.source, table.source.layer, (len(table), len(table)))
    labels = [x if x in nodes or f"{kind} {x}" not in nodes else f"{kind} {x}" for x in labels]
    cells = np.column_stack([np.array(labels, object), table.cells])
    return replace(table, cells=cells, names=["", *labels])


def is_fraction(cell: str) -> bool:
    return is_number(cell) and not cell.isdecimal()


def read_cells(source: Source, nodes: Restorer) -> Table:
    """Read the cells. In a workbook, choose the one sheet that has a row for each node."""
    if not source.is_workbook:
        return _read_text(source, nodes)
    titles = sheet_titles(source) if source.options.sheet is None else []
    if len(titles) < 2:
        return read_table(source)
    tables = {title: read_table(source.other(source.path, sheet=title)) for title in titles}
    filled = {title: table for title, table in tables.items() if len(table)}
    named = {title: table for title, table in filled.items() if node_counts(table, nodes).any()}
    by_node = {title: table for title, table in named.items() if _lists_once(table, nodes)}
    (title, table), *others = (by_node or named or filled or tables).items()
    if others and filled:
        raise source.error(
            f"the sheets {examples([title, *(name for name, _ in others)])} could each hold the "
            f"table; set sheet, or in the command write {source.path.name}:{title}."
        )
    if len(filled) > 1:
        source.note(f"read the nodes' table from the sheet {title!r}.")
    return table


def _read_text(source: Source, nodes: Restorer) -> Table:
    """Where the bytes leave the encoding open, take one under which the labels are nodes."""
    try:
        return read_table(source)
    except InputError:
        if source.is_text or source.options.encoding or source.data.isascii():
            raise
        for encoding in _ENCODINGS:
            with suppress(InputError):
                table = read_table(source.other(source.path, encoding=encoding))
                labels = table.cells[:, _label_column(table, nodes)][1:]
                if any(x in nodes for x in labels) and all(
                    x in nodes or x.isascii() for x in labels
                ):
                    source.note(
                        f"not UTF-8, so read as {encoding}, under which its labels are nodes. If "
                        "its values are misspelt, set encoding (--encoding)."
                    )
                    return table
        raise


def _lists_once(table: Table, nodes: Restorer) -> bool:
    labels = [cell for cell in table.cells[:, _label_column(table, nodes)] if cell in nodes]
    return len(set(labels)) == len(labels)


def node_counts(table: Table, nodes: Restorer) -> Ints:
    """Count the different nodes in each of the first columns."""
    columns = table.cells[:SAMPLE, :_SEARCHED].T
    return np.array([sum(cell in nodes for cell in set(column)) for column in columns])


def _label_column(table: Table, nodes: Restorer) -> int:
    matches = node_counts(table, nodes)
    # Among numbered nodes, the row numbers of R or pandas match too.
    unnamed = table.names is not None and simplified(table.names[0]) in {*ROW_NUMBERS} - {"id"}
    if unnamed and table.width > 2 and counts_rows(table.cells[:, 0]) and matches[1] >= matches[0]:
        return 1
    return int(np.argmax(2 * matches >= matches.max()))


def counts_rows(cells: np.ndarray) -> bool:
    return any(cells.tolist() == [str(n + first) for n in range(len(cells))] for first in (0, 1))


def with_header(table: Table, nodes: Restorer) -> Table:
    """Part the header, and the titles above it, from the rows."""
    column = _label_column(table, nodes)
    top = table.cells[:HEAD].tolist()
    first = next((n for n, row in enumerate(top) if row[column] in nodes), len(top))
    if first < len(top) and _heads_matrix(top[first], table.cells[first + 1 :, 0]):
        header: int | None = first
    else:
        # The rows above the first node are titles, the header, and labels that are no node.
        body = table.cells[max(first, 1) if first < len(top) else 1 :][:SAMPLE]
        worded = [n for n in range(first) if not _is_data(top[n], body, column, nodes)]
        header = max(worded, key=lambda n: _header_marks(top[n], column), default=None)
    if header is None or _is_title(top[header], table.width):
        titles = next((n for n, row in enumerate(top) if any(row[1:])), 0)
        table = skip_titles(table, min(titles, first))
        return replace(table, names=[""] * table.width)
    table = skip_titles(table, header)
    names = table.cells[0].tolist()
    body_table = replace(table, names=names).take((table.cells != table.cells[0]).any(axis=1))
    if not len(body_table):
        raise table.source.error("it has a header and no rows; give a row for each node.")
    if names[0] and not names[-1] and all(body_table.cells[:, -1]):  # R names no row labels
        return replace(body_table, names=["", *names[:-1]])
    if table.delimiter:
        body_table.check_width(max(n for n, name in enumerate(names) if name) + 1)
    return body_table


def _is_title(row: list[str], width: int) -> bool:
    """A row of one cell is a header only as R writes it, above labels and a single column."""
    return sum(map(bool, row)) == 1 and bool(row[0]) and (width > 2 or " " in row[0])


def _heads_matrix(row: list[str], below: np.ndarray) -> bool:
    """Recognise the labels above a square matrix that has no corner cell."""
    labels = [cell for cell in row if cell]
    shared = len(set(labels) & set(below))
    return len(set(labels)) == len(labels) < len(row) and 2 * shared > max(len(labels), len(below))


def _is_data(row: list[str], body: np.ndarray, column: int, nodes: Restorer) -> bool:
    """Say whether a row whose label is no node has values like those of the nodes below it."""
    values = [cell for n, cell in enumerate(row) if cell and n != column]
    names_nodes = len(set(values)) == len(values) > 2 and all(x in nodes for x in values[:3])
    if names_nodes or (simplified(row[column]) in _LABEL_NAMES and row[column] not in nodes):
        return False
    body = body[(body != np.array(row, object)).any(axis=1)]
    return any(
        is_number(cell) or cell in body[:, n]
        for n, cell in enumerate(row[:_SEARCHED])
        if n != column and not is_missing(cell)
    )


def _header_marks(row: list[str], column: int) -> tuple[int, bool, int]:
    """Rank rows as headers: the fullest, then by a usual name, then the least like a sentence."""
    filled = sum(map(bool, row)) + (not row[0])
    return filled, simplified(row[column]) in _LABEL_NAMES, -"".join(row).count(" ")


def indexed_frame(table: Table, nodes: Restorer) -> pd.DataFrame:
    names, column = list(table.names or ()), _label_column(table, nodes)
    kept = [
        n
        for n, name in enumerate(names)
        if n != column
        and (name or any(table.cells[:, n]))
        and not (n < column and counts_rows(table.cells[:, n]))
    ]
    labels = restored(table.source, table.cells[:, column].tolist(), nodes)
    frame = typed_columns(table, kept)
    if 0 < len(kept) <= 2 and names[kept[0]] not in nodes:
        ends = table.cells[:, kept[0]].tolist()
        if _are_labels(set(ends), nodes):  # the other ends of pairs
            frame[0] = pd.Series(restored(table.source, ends, nodes), dtype=object)
    given = [names[n] or f"column {n + 1}" for n in kept]
    header = _as_rows(given, table.cells[:, column].tolist(), labels)
    index = pd.Index(labels, dtype=object, tupleize_cols=False, name=names[column] or "node")
    return frame.set_axis(index).set_axis(
        pd.Index(header, dtype=object, tupleize_cols=False), axis=1
    )


def _are_labels(cells: set[str], nodes: Restorer) -> bool:
    strays = [cell for cell in cells if cell not in nodes]
    if any(map(is_fraction, strays)):
        return False
    return len(strays) < len(cells) > 2 * sum(not nodes.alike(cell) for cell in strays)


def restored(source: Source, cells: list[str], nodes: Restorer) -> list[object]:
    """Return each cell's node, or else its text. An empty cell is a gap."""
    found: dict[str, object] = {x: (nodes.exactly(x) or [x or None])[0] for x in set(cells)}
    taken, changed = set(found.values()), []
    for cell in sorted(cell for cell in found if cell not in nodes):
        alike = nodes.alike(cell)
        if len(alike) == 1 and alike[0] not in taken:
            found[cell] = alike[0]
            changed.append(cell)
    if changed:
        source.note(
            f"restored {counted(len(changed), 'label')} that a spreadsheet changes, such as "
            f"{changed[0]!r} to {found[changed[0]]!r}."
        )
    return [found[cell] for cell in cells]


def _as_rows(header: list[str], rows: list[str], labels: list[object]) -> list[object]:
    """Give a matrix's columns the labels of its rows. R writes X7 for 7, and HLA.A for HLA-A."""
    spellings = ({x, *(pre + re.sub(r"[^\w.]", ".", x) for pre in ("", "X"))} for x in rows)
    if len(header) == len(rows) and all(map(set.__contains__, spellings, header)):
        return labels
    own = dict(zip(rows, labels, strict=True))
    return [own.get(name, name) for name in header]
