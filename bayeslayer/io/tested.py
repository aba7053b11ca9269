"""A ranking that comes back from the laboratory, with an ``outcome`` column filled in.

It comes as a file or as a DataFrame. Both pass through ``_tested_rows``, so they mean the same.
"""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache
from typing import TypeAlias

import numpy as np
import pandas as pd

from bayeslayer.io.options import Options
from bayeslayer.io.restoring import Restorer
from bayeslayer.io.source import Source, as_path
from bayeslayer.io.tables.delimited import HEAD, parse, split_lines
from bayeslayer.io.tables.header import skip_titles
from bayeslayer.io.tables.table import Table, gather, read_table, tidy
from bayeslayer.io.tables.vocabulary import simplified
from bayeslayer.io.tables.weights import TRUTH, is_missing
from bayeslayer.io.tables.workbook import ERROR_VALUES, sheet_titles
from bayeslayer.utils.arrays import Bools, Ints
from bayeslayer.utils.errors import InputError, counted, warn
from bayeslayer.utils.files import PathLike
from bayeslayer.utils.labels import as_text, examples, unknown_label

Fault: TypeAlias = Callable[[str, int], InputError]  # from a problem, and the row that has it

_COLUMNS = ("source", "target", "outcome")
# A spreadsheet saves its TRUE and FALSE in its own language.
_OUTCOMES = TRUTH | dict.fromkeys(("1,0", "wahr", "vrai", "verdadero", "vero", "waar"), True)
_OUTCOMES |= dict.fromkeys(("0,0", "falsch", "faux", "falso", "onwaar"), False)
_OUTCOMES |= {"-1.0": False}  # as pandas holds −1 in a column with blanks
_JSON_OUTCOME = re.compile(rb'(?im)^.*"outcomes?"\s*:\s*(?!null|""|\s).*?(?=,?\s*$)')
_MARKED = re.compile(r" *[#%]")  # as a comment begins
_HEAD_BYTES = 2**16


def read_tested(
    path: PathLike, nodes: Iterable[Hashable], layer: Hashable, encoding: str | None = None
) -> pd.DataFrame:
    """Return source, target and outcome of one layer's tested pairs, with the nodes' own labels."""
    source = Source(as_path(path), Options(encoding=encoding))
    nodes = list(nodes)
    restorer = Restorer(nodes)
    tables = _batches(source, lambda cell: cell in restorer or cell == as_text(layer))
    found = [_outcomes(table, nodes, restorer, layer) for table in tables]
    if not sum(map(len, found)):
        raise source.error("no outcome is filled in; write yes or no beside each tested pair.")
    for note in source.all_notes():
        warn(note)
    return pd.concat(found, ignore_index=True)


def tested_in(frame: pd.DataFrame, layer: Hashable) -> pd.DataFrame:
    """Return source, target and outcome of the rows of one layer that have an outcome."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"Got a {type(frame).__name__} for the outcomes; give a DataFrame with the columns "
            "source, target and outcome."
        )
    # A name as we write it comes before another spelling, such as "Outcome".
    names = [x if (plain := simplified(str(x))) in frame.columns else plain for x in frame.columns]
    for name in _COLUMNS:
        if names.count(name) != 1:
            raise InputError(
                f"The outcomes need one column named {name}; give source, target and outcome."
            )

    def texts(name: str) -> np.ndarray:
        cells = frame.iloc[:, names.index(name)].astype(object)
        spelt = cache(lambda _, cell: tidy(as_text(cell)))  # True and 1 are equal, but differ here
        kept = (x if isinstance(x, Hashable) else str(x) for x in cells.where(cells.notna(), ""))
        return np.array([spelt(type(x), x) for x in kept], object)

    rows, outcomes = _tested_rows(
        texts("outcome"),
        texts("layer") if "layer" in names else None,
        layer,
        lambda problem, row: InputError(f"The outcomes, row {row + 1}: {problem}"),
        lambda note: warn(f"The outcomes: {note}"),
    )
    ends = frame.iloc[rows, [names.index(end) for end in _COLUMNS[:2]]]
    return ends.set_axis(_COLUMNS[:2], axis=1).assign(outcome=outcomes)


def filled_rows(path: PathLike) -> Iterator[Hashable]:
    """Yield each row of a file that has anything under ``outcome``, even what we would refuse."""
    source = Source(as_path(path), Options())
    if not source.is_workbook:
        head = source.data[:_HEAD_BYTES].replace(b"\0", b"").lower()
        if b"outcome" not in head or head.lstrip().startswith(b"<"):  # a report, or a graph
            return
        if head.lstrip().startswith((b"[", b"{")):
            yield from _JSON_OUTCOME.findall(source.data)
            return
    for table in _sheets(source, lambda cell: True).values():
        top, names = _header(table)
        columns = [column for column, name in enumerate(names) if name.startswith("outcome")]
        body = table.cells[top + 1 :]
        yield from map(tuple, body[(body[:, columns] != "").any(axis=1)].tolist())


def _tested_rows(
    outcomes: np.ndarray,
    layers: np.ndarray | None,
    layer: Hashable,
    fault: Fault,
    note: Callable[[str], None],
) -> tuple[Ints, Bools]:
    """Return the rows that have an outcome for this layer, and which of them found a link."""
    own = np.ones(len(outcomes), bool) if layers is None else _of_layer(layers, layer)
    if layers is not None and len(own) and not own.any():
        raise fault(f"it ranks layer {layers[0]!r}, not {layer!r}; give that layer's fit.", 0)
    if not own.all():
        note(f"set aside {counted(int((~own).sum()), 'row')} of other layers.")
    rows = np.flatnonzero(own & ~np.array([is_missing(cell) for cell in outcomes], bool))
    found = [_OUTCOMES.get(cell.casefold()) for cell in outcomes[rows]]
    if None in found:
        row = int(rows[found.index(None)])
        raise fault(
            f"the outcome is {outcomes[row][:50]!r}; write yes or no, or 1 or 0, or leave it "
            "blank for a pair that was not tested.",
            row,
        )
    return rows, np.array(found, bool)


def _of_layer(cells: np.ndarray, layer: Hashable) -> Bools:
    """Mark the cells that are blank or spell the layer, if need be as a spreadsheet would."""
    wanted, spellings = Restorer([layer]), set(cells) - {""}
    own = {x for x in spellings if x in wanted} or {x for x in spellings if wanted.alike(x)}
    return np.array([not cell or cell in own for cell in cells], bool)


def _batches(source: Source, is_label: Callable[[str], bool]) -> list[Table]:
    """A workbook may keep a batch on each sheet, beside sheets of other things."""
    sheets = _sheets(source, is_label)
    batches = {title: x for title, x in sheets.items() if {*_COLUMNS} <= {*_header(x)[1]}}
    others = [title for title, x in sheets.items() if len(x) and title not in batches]
    if others and batches:
        source.note(f"passed over {examples(others)}, without the columns {', '.join(_COLUMNS)}.")
    return list((batches or sheets).values())


def _sheets(source: Source, is_label: Callable[[str], bool]) -> dict[str, Table]:
    if not source.is_workbook:
        return {"": _text_table(source, is_label)}
    titles = sheet_titles(source)
    if len(titles) < 2:
        return {"": read_table(source)}
    return {title: read_table(source.other(source.path, sheet=title)) for title in titles}


def _text_table(source: Source, is_label: Callable[[str], bool]) -> Table:
    """Keep a row that begins with a label such as #hash, whose quotes a spreadsheet has dropped."""
    if not any(map(_MARKED.match, source.lines)):
        return read_table(source)
    trial = Source(source.path, source.options)  # whose notes on comments are not passed on
    trial.data, trial.lines = source.data, source.lines
    delimiter, rows = split_lines(trial)

    def quoted(line: str, row: str) -> str:
        first, parted, rest = line.partition(delimiter)
        if row or not parted or not _MARKED.match(line) or not is_label(tidy(first)):
            return line
        return '"' + first.replace('"', '""') + f'"{delimiter}{rest}'

    source.lines = list(map(quoted, source.lines, rows))
    return gather(source, parse(source, split_lines(source)[1], delimiter), delimiter)


def _outcomes(
    table: Table, nodes: list[Hashable], restorer: Restorer, layer: Hashable
) -> pd.DataFrame:
    table, columns = _body(table)
    cells = table.cells
    layers = cells[:, columns["layer"]] if "layer" in columns else None
    rows, outcomes = _tested_rows(
        cells[:, columns["outcome"]], layers, layer, table.error, table.source.note
    )
    # Rows that were not tested are looked at too, for signs that labels came through unchanged.
    present = set(cells[:, [columns["source"], columns["target"]]].flat)
    table = Table(table.source, cells[rows], table.lines[rows], table.delimiter)
    ends = {
        end: pd.Series(_nodes(table, columns[end], end, restorer, nodes, present), dtype=object)
        for end in _COLUMNS[:2]
    }
    for row in [n for n, (a, b) in enumerate(zip(*ends.values(), strict=True)) if a == b][:1]:
        raise table.error(f"it pairs {ends['source'][row]!r} with itself; remove the row.", row)
    return pd.DataFrame(ends | {"outcome": outcomes})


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


def _nodes(
    table: Table, column: int, end: str, restorer: Restorer, known: list[Hashable], cells: set[str]
) -> list[Hashable]:
    found: dict[str, Hashable] = {}
    for row, cell in enumerate(table.cells[:, column]):
        if cell in found:
            continue
        exact, alike = restorer.exactly(cell), restorer.alike(cell)
        if not exact and (not cell or cell in ERROR_VALUES):
            raise table.error(
                f"the row has no {end} (column {column + 1}); fill it in or remove the row.", row
            )
        if not exact and not alike:
            raise table.error(str(unknown_label("node", cell, known)), row)
        if not exact and len(alike) > 1:
            raise table.error(
                f"a spreadsheet may have made {cell!r} of any of {examples(alike)}; type the "
                "label again as text, or use .xlsx from the start.",
                row,
            )
        found[cell] = (exact or alike)[0]
        others = [node for node in alike if node != found[cell]]
        if not exact:
            table.source.note(f"took {cell!r} for {alike[0]!r}, which a spreadsheet changes so.")
        elif others and table.delimiter and cells.isdisjoint(map(str, others)):
            table.source.note(
                f"took {cell!r} as it stands. Check that no spreadsheet made it of {others[0]!r}."
            )
    return [found[cell] for cell in table.cells[:, column]]
