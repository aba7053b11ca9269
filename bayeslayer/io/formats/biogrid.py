"""BioGRID's tab3 and tab2 downloads. Each experimental system is a layer."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from bayeslayer.io.catalogue import distinct_labels
from bayeslayer.io.delimited import HEAD, Row, parse, split_lines
from bayeslayer.io.links import Links, link_frame
from bayeslayer.io.names import locate, simplified
from bayeslayer.io.roles import given_roles
from bayeslayer.io.source import Source
from bayeslayer.io.table import Table, gather
from bayeslayer.io.weights import read_weights
from bayeslayer.io.workbook import sheet_rows

_LAYER = "Experimental System"
_SIDES = {"source": "A", "target": "B"}
_IDENTIFIERS = ("BioGRID ID", "Systematic Name", "Official Symbol")  # the best label last
_MISSING = ("-", "")


def names_biogrid(cells: list[str]) -> bool:
    return "biogrididinteractora" in simplified(" ".join(cells))


def is_biogrid(source: Source) -> bool:
    """Recognise the text form before it is split, since most of its cells are not needed."""
    return names_biogrid([line[:2000] for line in source.lines[:HEAD]])


def read_biogrid(source: Source) -> Links:
    rows = _rows(source)
    names = next((cells for _, cells in islice(rows, HEAD) if _is_header(cells)), [])
    wanted = {"layer": _LAYER} | {
        f"{role} {kind}": f"{kind} Interactor {side}"
        for role, side in _SIDES.items()
        for kind in _IDENTIFIERS
    }
    found = {}
    for key, name in wanted.items():
        if (column := locate(name, names)) is None:
            raise source.error(
                f"it has no column {name!r}; give a BioGRID tab3 file with its header, or set "
                "format (--format) to long and columns (--columns)."
            )
        found[key] = column
    found |= given_roles(replace(gather(source, [(1, names)]), names=names))

    table = gather(source, _narrowed(source, rows, names, list(found.values())), "\t")
    table = replace(table, cells=_padded(table, len(found)))
    at = {key: column for column, key in enumerate(found)}
    labels = _gene_labels(table, at)
    ends = [
        _present(table, at[role], role)
        if role in at
        else [labels[key] for key in table.cells[:, at[f"{role} BioGRID ID"]]]
        for role in _SIDES
    ]
    weight = read_weights(table, [at["weight"]])[:, 0] if "weight" in at else None
    layer = _present(table, at["layer"], "layer")
    return Links(link_frame(layer, ends[0], ends[1], weight, table.lines))


def _is_header(cells: list[str]) -> bool:
    return names_biogrid(cells) and locate(_LAYER, cells) is not None


def _rows(source: Source) -> Iterator[Row]:
    if source.is_workbook:
        return iter(sheet_rows(source))
    delimiter, lines = split_lines(source)
    if delimiter == "\t" and not any(names_biogrid([x]) and '"' in x for x in lines[:HEAD]):
        # BioGRID quotes nothing, and its free text holds stray quotes.
        return ((line, text.split("\t")) for line, text in enumerate(lines, 1) if text.strip())
    return parse(source, lines, delimiter)


def _narrowed(
    source: Source, rows: Iterator[Row], names: list[str], columns: list[int]
) -> Iterator[Row]:
    last = max(columns)
    for line, cells in rows:
        if len(cells) > last:
            yield line, [cells[column] for column in columns]
        elif any(cells):
            raise source.error(f"the row has no {names[last]!r}; complete or remove it.", line)


def _padded(table: Table, width: int) -> np.ndarray:
    return np.pad(table.cells, ((0, 0), (0, width - table.width)), constant_values="")


def _present(table: Table, column: int, role: str) -> np.ndarray:
    for row in np.flatnonzero(np.isin(table.cells[:, column], _MISSING))[:1]:
        raise table.error(f"the row has no {role}; fill it in or remove the row.", row)
    return table.cells[:, column]


def _gene_labels(table: Table, at: dict[str, int]) -> dict[str, str]:
    """Label each BioGRID ID. Genes of different organisms can share a symbol."""
    labels: dict[str, str] = {}
    for kind in _IDENTIFIERS:
        for role in (role for role in _SIDES if role not in at):
            keys = _present(table, at[f"{role} BioGRID ID"], "BioGRID ID")
            pairs = zip(keys, table.cells[:, at[f"{role} {kind}"]], strict=True)
            labels.update((key, name) for key, name in pairs if name not in _MISSING)
    return distinct_labels(table.source, labels)
