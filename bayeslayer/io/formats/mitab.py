"""The cells of PSI-MITAB: lists of ``database:value(text)``, parted by bars."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from bayeslayer.io.tables.table import Table
from bayeslayer.io.tables.vocabulary import simplified
from bayeslayer.io.tables.weights import is_number

# Quotes protect the marks | ( ) and :, and a backslash protects a quote.
_QUOTED = r'"(?:[^"\\]|\\.)*"'
_FIELD = re.compile(
    rf'(?:({_QUOTED}|[^:|"(]*):)?({_QUOTED}|[^|(]*)(?:\(({_QUOTED}|[^|]*)\))?[^|]*(?:\||$)'
)


class _Field(NamedTuple):
    database: str
    value: str
    text: str


def keep_values(table: Table) -> None:
    """Put in each cell the one part of it that is a label, a layer or a weight."""
    columns = {simplified(name): n for n, name in enumerate(table.names or ())}

    def rewrite(names: list[str], choose: Callable[[set[str]], dict[str, str]]) -> None:
        places = [columns[key] for key in map(simplified, names) if key in columns]
        chosen = choose(set(table.cells[:, places].flat))
        for place in places:
            table.cells[:, place] = np.array([chosen[x] for x in table.cells[:, place]], object)

    rewrite(["ID interactor A", "ID interactor B"], _identifiers)
    rewrite([f"{x} interactor {side}" for x in ("Alias", "Alt. ID") for side in "AB"], _gene_names)
    rewrite(["Interaction type", "Interaction detection method", "Source database"], _terms)
    rewrite(["Confidence value"], lambda cells: _scores(table, cells))


def _fields(cell: str) -> list[_Field]:
    if len(cell) > 1 and cell[0] == cell[-1] == '"':  # as a spreadsheet saves a cell with quotes
        cell = cell[1:-1].replace('""', '"')
    found = [_Field(*map(_unquoted, parts)) for parts in _FIELD.findall(cell) if any(parts)]
    return found or [_Field("", "", "")]


def _unquoted(part: str) -> str:
    return part.strip().removeprefix('"').removesuffix('"').replace('\\"', '"').strip()


def _identifiers(cells: set[str]) -> dict[str, str]:
    """Drop the database, unless a bare number would then stand for two molecules."""
    first = {cell: _fields(cell)[0] for cell in cells}
    homes = defaultdict(set)
    for database, value, _ in first.values():
        if value.isdecimal():
            homes[value].add(simplified(database)[:6])  # 'entrez gene/locuslink' is 'entrezgene'
    return {
        cell: f"{database}:{value}" if len(homes.get(value, ())) > 1 else value
        for cell, (database, value, _) in first.items()
    }


def _gene_names(cells: set[str]) -> dict[str, str]:
    def is_name(field: _Field) -> bool:
        # BioGRID lists the symbol, unmarked, among the other identifiers.
        unmarked = field.database.casefold().endswith("locuslink") and not field.text
        return unmarked or field.text.casefold() == "gene name"

    return {cell: next((x.value for x in _fields(cell) if is_name(x)), "") for cell in cells}


def _terms(cells: set[str]) -> dict[str, str]:
    """Return 'two hybrid' for 'psi-mi:"MI:0018"(two hybrid)'."""
    return {cell: _fields(cell)[0].text or cell.split("|")[0].strip(' "') for cell in cells}


def _scores(table: Table, cells: set[str]) -> dict[str, str]:
    """Take all weights from one type of score, the commonest, since each has its own scale."""

    @cache
    def scores(cell: str) -> dict[str, str]:
        return {x.database: x.value for x in _fields(cell)[::-1] if is_number(x.value)}

    counts = Counter(name for cell in sorted(cells) for name in reversed(scores(cell)))
    best = max(counts, key=lambda x: (x.casefold().endswith("score"), counts[x]), default="")
    if len(counts) > 1:
        table.source.note(f"took the confidence values of the type {best!r}, and no others.")
    return {cell: scores(cell).get(best, "") for cell in cells}
