"""Parting a table's header and titles from its rows."""

from collections import Counter
from dataclasses import replace
from string import digits

import numpy as np

from bayeslayer.io.tables.delimited import HEAD, is_header
from bayeslayer.io.tables.order import ENOUGH_ROWS
from bayeslayer.io.tables.table import Table
from bayeslayer.io.tables.vocabulary import (
    ID_WORDS,
    are_default,
    header_strength,
    is_position,
    twins,
    usual_roles,
    words,
)
from bayeslayer.io.tables.weights import is_number, mostly_numbers
from bayeslayer.utils.errors import counted


def split_header(table: Table) -> Table:
    """Return the rows of data, with ``names`` set if there is a header."""
    options = table.source.options
    if not len(table):
        return table
    top = None if options.header is False else _named_row(table)
    if top is not None:
        return _with_names(skip_titles(table, top))
    table = _without_count(skip_titles(table, _count_titles(table)))
    by_name = not all(map(is_position, [*options.columns.values(), options.dates or 1]))
    if options.header or (options.header is None and (by_name or _first_row_differs(table))):
        return _with_names(table)
    if table.ragged or table.delimiter is None:
        table.check_width(_usual_width(table))
    return table


def skip_titles(table: Table, count: int) -> Table:
    if not count:
        return table
    table.source.note(f"skipped {counted(count, 'title row')} above line {table.lines[count]}.")
    return table.take(slice(count, None))


def _without_count(table: Table) -> Table:
    """Skip a short first row that counts the others, as benchmarks of knowledge graphs have."""
    first = [cell for cell in table.cells[0] if cell]
    if len(first) >= _usual_width(table) or str(len(table) - 1) not in first:
        return table
    table.source.note(f"skipped line {table.lines[0]}, which counts the rows.")
    return table.take(slice(1, None))


def may_have_header(table: Table) -> bool:
    """Say whether a first row that was taken for a link could name the columns instead."""
    untold = table.source.options.header is None and table.names is None and len(table) > 3
    return untold and not any(map(is_number, table.cells[0])) and first_row_is_new(table)


def first_row_is_new(table: Table) -> bool:
    """Say whether no cell of the first row occurs again, which is the mark of a header."""
    return not any((table.cells[1:] == cell).any() for cell in table.cells[0] if cell)


def _named_row(table: Table) -> int | None:
    rows = table.cells[:HEAD].tolist()
    strengths = {
        number: header_strength(row, table.source.options.columns)
        for number, row in enumerate(rows)
        if is_header(table.source, row, table.delimiter)
    }
    if not strengths:
        return None
    top = max(strengths, key=strengths.__getitem__)
    row = rows[top]
    ends = [c for role, c in usual_roles(row).items() if role in ("source", "target")]
    if not ends:
        return top
    # Nodes, too, can be called u and v, or gene1 and gene2.
    below = set(table.cells[top + 1 : top + 1000, ends].flat)
    if any(all(above[c] and above[c] in below for c in ends) for above in rows[:top]):
        return None
    names = [row[column] for column in ends]
    plain = [name.casefold() for name in names] == ["source", "target"]
    if strengths[top] > 2 or plain or table.source.options.header:
        return top
    others = table.cells[(table.cells != table.cells[top]).any(axis=1)][:, ends]
    if any((others == name).any() for name in names):
        return None
    if all(map(_is_letter, names)) and (not below or any(map(_is_letter, below))):
        if any(map(is_number, row)) or any(map(all, rows[:top])):
            return None
        fix = "set header (--no-header)" if table.source.options.settable else "add a header"
        table.source.note(f"took line {table.lines[top]} as a header. If it is a link, {fix}.")
    return top


def _is_letter(cell: str) -> bool:
    return len(cell) == 1 and cell.isalpha()


def _extents(cells: np.ndarray) -> np.ndarray:
    """Return how far each row reaches."""
    return cells.shape[1] - (cells[:, ::-1] != "").argmax(axis=1)


def _usual_width(table: Table) -> int:
    counts = Counter(_extents(table.cells[:1000]).tolist())
    return max(counts, key=lambda width: (counts[width], width))


def _count_titles(table: Table) -> int:
    """Count the top rows that have neither the shape of the others nor a label of theirs."""
    extents, usual = _extents(table.cells[:HEAD]), _usual_width(table)
    count = int((extents == usual).argmax())
    # A header reaches further than most rows where its last columns are seldom filled.
    if count and extents[count - 1] > usual and all(table.cells[count - 1, 1:usual]):
        reached = (table.cells[count:, usual : extents[count - 1]] != "").any()
        count -= bool(table.delimiter != " " and (reached or not table.ragged))
    below = set(table.cells[count : count + 1000].flat) - {""}
    above = [cell for cell in table.cells[:count].flat if cell]
    return 0 if below.intersection(above) or all(map(is_number, above)) else count


def _first_row_differs(table: Table) -> bool:
    """Recognise a header of unusual names: words above numbers, or one usual name."""
    first, body = table.cells[0], table.cells[1:]
    if not len(body):
        return False
    if not first[0] and all(first[1:]) and numbers_rows(body[:, 0]):
        return True
    if are_default(first.tolist()):  # 0, 1, 2 above a column of other labels is no link
        stem = first[-1].rstrip(digits)
        if any(
            all(x.rstrip(digits) != stem for x in c) and not mostly_numbers(c)
            for c in body[:1000].T
        ):
            return True
    above_numbers = any(
        cell and not is_number(cell) and all(map(is_number, body[:1000, column]))
        for column, cell in enumerate(first)
    )
    roles = usual_roles(first.tolist())
    has_name = any(len(first[column]) > 1 for column in roles.values())
    has_name = has_name or _names_twin_columns(first.tolist(), body[:1000])
    has_number = any(map(is_number, first))
    return (above_numbers or has_name) and not has_number and first_row_is_new(table)


def _names_twin_columns(first: list[str], body: np.ndarray) -> bool:
    """Recognise 'ensembl_id_a, ensembl_id_b' above labels that are not made like that."""
    ends = twins(first)
    if ends is None or len(body) < ENOUGH_ROWS:
        return False
    stem = set(words(first[ends[0]])) & set(words(first[ends[1]]))
    unlike = all(stem.isdisjoint(words(cell)) for cell in set(body[:, ends].flat))
    return unlike and any(word in stem for word in ID_WORDS)


def _with_names(table: Table) -> Table:
    names = table.cells[0, : _extents(table.cells[:1])[0]].tolist()
    alike = np.flatnonzero(table.cells[:, 0] == names[0])
    repeats = alike[(table.cells[alike] == table.cells[0]).all(axis=1)]
    if len(repeats) > 1:
        table.source.note(
            f"skipped the header where it recurs, from line {table.lines[repeats[1]]}."
        )
    keep = np.ones(len(table), bool)
    keep[repeats] = False
    body = replace(table, names=names).take(keep)
    # R writes row numbers, and no name above them.
    if body.width == len(names) + 1 and all(body.cells[:, -1]) and _has_row_names(body):
        return replace(body, names=["", *names])
    body.check_width(len(names))
    return body


def _has_row_names(body: Table) -> bool:
    first = body.cells[:, 0]
    return numbers_rows(first) and (first[0] == "1" or len(first) > 3)


def numbers_rows(cells: np.ndarray) -> bool:
    """Say whether each row has a number of its own, as it has even after sorting or filtering."""
    return all(x.isdecimal() and len(x) < 19 for x in cells) and len(set(cells)) == len(cells)
