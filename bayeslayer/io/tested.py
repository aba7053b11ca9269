"""A ranking that comes back from the laboratory, with an ``outcome`` column filled in."""

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from bayeslayer.io.delimited import HEAD
from bayeslayer.io.header import skip_titles
from bayeslayer.io.names import simplified
from bayeslayer.io.options import Options
from bayeslayer.io.restoring import Restorer
from bayeslayer.io.source import Source, as_path
from bayeslayer.io.table import Table, read_table
from bayeslayer.io.weights import TRUTH, is_missing
from bayeslayer.io.workbook import sheet_titles
from bayeslayer.utils.errors import counted, warn
from bayeslayer.utils.files import PathLike
from bayeslayer.utils.labels import examples, unknown_label

_COLUMNS = ("source", "target", "outcome")
# A spreadsheet saves its TRUE and FALSE in its own language.
_OUTCOMES = TRUTH | dict.fromkeys(("1,0", "wahr", "vrai", "verdadero", "vero", "waar"), True)
_OUTCOMES |= dict.fromkeys(("0,0", "falsch", "faux", "falso", "onwaar"), False)


def read_tested(
    path: PathLike, nodes: Iterable[Hashable], layer: Hashable, encoding: str | None = None
) -> pd.DataFrame:
    """Return source, target and outcome of one layer's tested pairs, with the nodes' own labels."""
    source = Source(as_path(path), Options(encoding=encoding))
    nodes = list(nodes)
    found = [_outcomes(table, nodes, layer) for table in _tables(source)]
    if not sum(map(len, found)):
        raise source.error("no outcome is filled in; write yes or no beside each tested pair.")
    for note in source.all_notes():
        warn(note)
    return pd.concat(found, ignore_index=True)


def _tables(source: Source) -> list[Table]:
    """A workbook may keep a batch on each sheet, beside sheets of other things."""
    titles = sheet_titles(source) if source.is_workbook else []
    if len(titles) < 2:
        return [read_table(source)]
    sheets = {title: read_table(source.other(source.path, sheet=title)) for title in titles}
    batches = {title: x for title, x in sheets.items() if {*_COLUMNS} <= {*_header(x)[1]}}
    if others := [title for title, x in sheets.items() if len(x) and title not in batches]:
        source.note(f"passed over {examples(others)}, without the columns {', '.join(_COLUMNS)}.")
    return list((batches or sheets).values())


def _outcomes(table: Table, nodes: list[Hashable], layer: Hashable) -> pd.DataFrame:
    source = table.source
    table, columns = _body(table)
    if "layer" in columns:
        table = _rows_of_layer(table, columns["layer"], layer)
    # Rows that were not tested are looked at too, for signs that labels came through unchanged.
    present = set(table.cells[:, [columns["source"], columns["target"]]].flat)
    filled = np.array([not is_missing(cell) for cell in table.cells[:, columns["outcome"]]], bool)
    table = Table(source, table.cells[filled], table.lines[filled], table.delimiter)
    outcomes = [_OUTCOMES.get(cell.casefold()) for cell in table.cells[:, columns["outcome"]]]
    if None in outcomes:
        row = outcomes.index(None)
        raise table.error(
            f"the outcome is {table.cells[row, columns['outcome']][:50]!r}; write yes or no, or 1 "
            "or 0, or leave it blank for a pair that was not tested.",
            row,
        )
    restorer = Restorer(nodes)
    ends = {
        end: pd.Series(_nodes(table, columns[end], end, restorer, nodes, present), dtype=object)
        for end in _COLUMNS[:2]
    }
    for row in [n for n, (a, b) in enumerate(zip(*ends.values(), strict=True)) if a == b][:1]:
        raise table.error(f"it pairs {ends['source'][row]!r} with itself; remove the row.", row)
    return pd.DataFrame(ends | {"outcome": pd.Series(outcomes, dtype=bool)})


def _header(table: Table) -> tuple[int, list[str]]:
    """Return the row that names most of the columns, with its position."""
    rows = [[simplified(cell) for cell in row] for row in table.cells[:HEAD].tolist()]
    return max(enumerate(rows), key=lambda row: len({*row[1]} & {*_COLUMNS}), default=(0, []))


def _body(table: Table) -> tuple[Table, dict[str, int]]:
    """Return the rows under the header, and the position of each column."""
    top, names = _header(table)
    for name in _COLUMNS:
        if names.count(name) != 1:
            raise table.source.error(
                f"it needs one column named {name}; give the table that predict wrote, with a "
                "column outcome of yes, no or blank."
            )
    header = table.cells[top]
    table = skip_titles(table, top)
    keep = (table.cells != header[: table.width]).any(axis=1)  # batches may be pasted together
    body = Table(table.source, table.cells[keep], table.lines[keep], table.delimiter)
    if table.delimiter:  # a stray delimiter would move the outcome to another column
        body.check_width(max(column for column, cell in enumerate(header) if cell) + 1)
    return body, {name: column for column, name in enumerate(names)}


def _rows_of_layer(table: Table, column: int, layer: Hashable) -> Table:
    """Keep one layer's rows of a ranking of several."""
    wanted, cells = Restorer([layer]), table.cells[:, column]
    own = np.array([not x or x in wanted or bool(wanted.alike(x)) for x in cells], bool)
    if len(own) and not own.any():
        raise table.error(f"it ranks layer {cells[0]!r}, not {layer!r}; give that layer's fit.", 0)
    if not own.all():
        table.source.note(f"set aside {counted(int((~own).sum()), 'row')} of other layers.")
    return Table(table.source, table.cells[own], table.lines[own], table.delimiter)


def _nodes(
    table: Table, column: int, end: str, restorer: Restorer, known: list[Hashable], cells: set[str]
) -> list[Hashable]:
    found = []
    for row, cell in enumerate(table.labels(column, end)):
        exact, alike = restorer.exactly(cell), restorer.alike(cell)
        if not exact and not alike:
            raise table.error(str(unknown_label("node", cell, known)), row)
        if not exact and len(alike) > 1:
            raise table.error(
                f"a spreadsheet may have made {cell!r} of any of {examples(alike)}; type the "
                "label again as text, or use .xlsx from the start.",
                row,
            )
        found.append((exact or alike)[0])
        others = [node for node in alike if node != found[-1]]
        if not exact:
            table.source.note(f"took {cell!r} for {alike[0]!r}, which a spreadsheet changes so.")
        elif others and table.delimiter and cells.isdisjoint(map(str, others)):
            table.source.note(
                f"took {cell!r} as it stands. Check that no spreadsheet made it of {others[0]!r}."
            )
    return found
