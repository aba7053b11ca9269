"""The downloads of BioGRID, STRING, SIGNOR and others, as ``databases`` describes them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from bayeslayer.io.formats.databases import EXPORTS, MITAB, MITAB_COLUMNS, MITAB_ROW, Export
from bayeslayer.io.formats.mitab import keep_values
from bayeslayer.io.label_files import distinct_labels
from bayeslayer.io.links import Links
from bayeslayer.io.source import Source
from bayeslayer.io.tables.delimited import HEAD, Row, parse, split_lines
from bayeslayer.io.tables.extra_columns import ExtraColumns
from bayeslayer.io.tables.layout import Layout, note_organisms
from bayeslayer.io.tables.roles import given_roles
from bayeslayer.io.tables.rows import dates_column, read_rows
from bayeslayer.io.tables.table import Table, named_table
from bayeslayer.io.tables.vocabulary import simplified
from bayeslayer.io.tables.weights import TRUTH
from bayeslayer.io.tables.workbook import sheet_rows
from bayeslayer.utils.errors import counted

_ENDS = ("source", "target")
_ABSENT = ("-", "")
_LONGEST_HEADER = 3000


def is_export(source: Source, head: list[str]) -> bool:
    """Look at the first lines, whatever their delimiter."""
    for line in head:
        start = line[:_LONGEST_HEADER]
        if _described(source, re.split("[\t,;|]", start) + start.split()):
            return True
    return any(_is_mitab(line.split("\t")) for line in head)


def read(source: Source) -> Links:
    export, table = _table(source)
    given = given_roles(table)
    roles = {
        end: given[end] if end in given else _columns(table, export.identifier, side)[0]
        for end, side in zip(_ENDS, export.sides, strict=True)
    }
    organisms = [c for side in export.sides for c in _columns(table, export.organism, side)]
    if export.organism != export.identifier or all(
        "." in x for x in table.cells[:, organisms].flat
    ):
        note_organisms(table, organisms)
    if export is MITAB:
        keep_values(table)
    table = _without_non_links(table, export, roles)
    _label_ends(table, export, {end: column for end, column in roles.items() if end not in given})
    layout = _layout(table, export, roles | given)
    links = read_rows(table, layout)
    if export.directed is not None and source.options.directed is None:
        links.directed = dict.fromkeys(links.all_layers(), export.directed)
    return links


def _is_mitab(cells: list[str]) -> bool:
    complete = len(cells) > MITAB_COLUMNS.index("Interaction type")
    return complete and bool(re.match(MITAB_ROW, "\t".join(cells), re.IGNORECASE))


def _described(source: Source, cells: list[str]) -> Export | None:
    """Return the export that has this header."""
    keys = set(map(simplified, cells))
    for export in EXPORTS:
        needed = [*map(export.identifier.format, export.sides), *export.marks]
        wanted = source.options.format in (None, export.format)
        if wanted and keys.issuperset(map(simplified, needed)):
            return export
    return None


def _table(source: Source) -> tuple[Export, Table]:
    """Return the kind of export, and the columns that are needed. The others are left empty."""
    rows = _rows(source)
    head = list(islice(rows, HEAD))
    for top, (_, cells) in enumerate(head):
        names = [cell.strip() for cell in cells]
        if export := _described(source, names):
            top += 1
            break
        if source.options.format in (None, MITAB.format) and _is_mitab(cells):
            export, names = MITAB, list(MITAB_COLUMNS[: len(cells)])
            break
    else:
        raise source.error(
            f"it lacks the columns of {source.options.format or 'such a download'}; give the file "
            "with its header, or set format (--format) to long and columns (--columns)."
        )
    header = named_table(source, names, [])
    used = set(given_roles(header).values()) if export.layers else set(range(len(names)))
    for name in (export.identifier, *export.labels, *export.layers, export.weight):
        used.update(c for side in export.sides for c in _columns(header, name, side))
    used.update(dates_column(header))
    last = max(used)
    for name in (export.organism, export.negative):
        used.update(c for side in export.sides for c in _columns(header, name, side))
    return export, _narrowed(header, chain(head[top:], rows), sorted(used), last)


def _rows(source: Source) -> Iterator[Row]:
    if source.is_workbook:
        return iter(sheet_rows(source))
    top = [line for line in source.lines[:HEAD] if line.count("\t") > 10]
    if top and not top[0].startswith('"') and source.options.delimiter in (None, "\t"):
        # The databases quote no cell, and their free text holds stray quotes.
        lines = enumerate(source.lines, 1)
        return ((n, text.split("\t")) for n, text in lines if "\t" in text or text[:1] not in "#%")
    delimiter, texts = split_lines(source)
    return parse(source, texts, delimiter)


def _narrowed(header: Table, rows: Iterator[Row], columns: list[int], last: int) -> Table:
    """Keep some columns, of which those up to ``last`` must be there."""
    source, names = header.source, header.names or []

    def kept() -> Iterator[Row]:
        for line, cells in rows:
            if len(cells) <= last and "".join(cells).strip():
                raise source.error(f"the row has no {names[last]!r}; complete or remove it.", line)
            if len(cells) > last and cells[1] != names[1]:  # joined files repeat the header
                yield line, [cells[c] if c < len(cells) else "" for c in columns]

    table = named_table(source, [names[column] for column in columns], kept())
    # The user's columns have moved.
    moved = {role: columns.index(c) + 1 for role, c in given_roles(header).items()}
    dates = next((columns.index(c) + 1 for c in dates_column(header)), None)
    options = replace(source.options, columns=moved, dates=dates)
    positions = tuple(column + 1 for column in columns)
    return replace(table, source=replace(source, options=options), positions=positions)


def _columns(table: Table, names: str | None, side: str = "") -> list[int]:
    """Find a column under any of its names, which are parted by bars."""
    keys = [simplified(name.format(side)) for name in names.split("|")] if names else []
    return [c for c, name in enumerate(table.names or ()) if simplified(name) in keys][:1]


def _without_non_links(table: Table, export: Export, ends: dict[str, int]) -> Table:
    """Set aside what MITAB lists beside links: negative results, and a molecule on its own."""
    for column in _columns(table, export.negative):
        denied = np.array([TRUTH.get(x.casefold(), False) for x in table.cells[:, column]], bool)
        table = _without(table, denied, "of a negative result")
    if export.negative:
        alone = np.isin(table.cells[:, list(ends.values())], _ABSENT).sum(axis=1) > 0
        table = _without(table, alone, "with only one interactor")
    for role, column in ends.items():
        _require(table, column, role)
    return table


def _without(table: Table, rows: np.ndarray, kind: str) -> Table:
    if rows.any():
        table.source.note(f"set aside {counted(int(rows.sum()), 'row')} {kind}.")
    return table.take(~rows)


def _require(table: Table, column: int, role: str) -> None:
    for row in np.flatnonzero(np.isin(table.cells[:, column], _ABSENT))[:1]:
        raise table.error(f"the row has no {role}; fill it in or remove the row.", row)


def _label_ends(table: Table, export: Export, ends: dict[str, int]) -> None:
    """Put labels in place of identifiers. Genes of different organisms can share a symbol."""
    labels: dict[str, str] = {}
    for name in (export.identifier, *reversed(export.labels)):
        for end, keys in ends.items():
            for column in _columns(table, name, export.sides[_ENDS.index(end)]):
                pairs = zip(table.cells[:, keys], table.cells[:, column], strict=True)
                labels.update((key, label) for key, label in pairs if label not in _ABSENT)
    labels = distinct_labels(table.source, labels)
    for column in ends.values():
        table.cells[:, column] = [labels[key] for key in table.cells[:, column]]


def _layout(table: Table, export: Export, roles: dict[str, int]) -> Layout:
    names, layers = table.names or [], []
    if not export.layers and roles.keys() == set(_ENDS):
        score = _columns(table, export.marks[0])
        taken = score + dates_column(table)
        layers = [c for c in ExtraColumns(table, roles).layer_columns() if c not in taken]
        roles |= {} if layers else {"weight": score[0]}
    elif export.layers and "layer" not in roles:
        columns = [column for name in export.layers for column in _columns(table, name)]
        filled = (c for c in columns if not np.isin(table.cells[:, c], _ABSENT).all())
        roles["layer"] = column = next(filled, columns[0])
        table.cells[np.isin(table.cells[:, column], _ABSENT), column] = "unspecified"
    for column in _columns(table, export.weight):
        roles.setdefault("weight", column)
    said = [f"{role}={names[roles[role]]}" for role in ("layer", "weight") if role in roles]
    said += [f"a layer for each kind of evidence, and none for {export.marks[0]}"] * bool(layers)
    if not table.source.options.columns:
        table.source.note(
            f"read as {export.format}, with {', '.join(said)}. To change that, set columns "
            "(--columns)."
        )
    return Layout(roles, tuple(layers))
