"""The files that list a network's nodes or layers, and give their numbers a label."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from bayeslayer.io.links import Links
from bayeslayer.io.source import Source
from bayeslayer.io.spelling import in_full
from bayeslayer.io.tables.delimited import HEAD
from bayeslayer.io.tables.header import skip_titles
from bayeslayer.io.tables.table import Table, read_table
from bayeslayer.io.tables.vocabulary import (
    CATALOGUE_KEYS,
    CATALOGUE_LABELS,
    is_position,
    simplified,
)
from bayeslayer.utils.errors import counted


def label_nodes(source: Source, links: Links, path: Path) -> Links:
    """Give the nodes of ``source`` the labels and data in ``path``, even those without a link."""
    labels, data = _read_catalogue(source, path)
    frame = _relabel(source, links.frame, ["source", "target"], labels, path)

    def named(nodes: Iterable[str]) -> list[str]:
        return [labels.get(node, node) for node in nodes]

    carried = dict(zip(named(links.carried), links.carried.values(), strict=True))
    return replace(
        links,
        frame=frame,
        members={},  # a file that lists all nodes has given each its own identifier
        nodes=[*labels.values(), *named(links.nodes)],
        sides={layer: (named(a), named(b)) for layer, (a, b) in links.sides.items()},
        carried=carried | {node: carried.get(node, {}) | x for node, x in data.items()},
    )


def label_layers(source: Source, links: Links, path: Path) -> Links:
    labels, _ = _read_catalogue(source, path)
    return replace(
        links,
        frame=_relabel(source, links.frame, ["layer"], labels, path),
        layers=list(labels.values()),
        directed={labels.get(key, key): value for key, value in links.directed.items()},
        numbers={name: int(key) for key, name in labels.items() if is_position(key)},
    )


def distinct_labels(source: Source, labels: dict[str, str]) -> dict[str, str]:
    """Add its key to each label that several keys share, so that none are merged."""
    uses = Counter(labels.values())
    shared = {key: f"{label} ({key})" for key, label in labels.items() if uses[label] > 1}
    if shared:
        source.note(
            f"added the identifier to {counted(len(shared), 'label')} that would not be unique, "
            f"as in {next(iter(shared.values()))!r}."
        )
    return labels | shared


def _relabel(
    source: Source, frame: pd.DataFrame, columns: list[str], labels: dict[str, str], path: Path
) -> pd.DataFrame:
    coded = {column: pd.factorize(frame[column].to_numpy()) for column in columns}
    used = {key for _, keys in coded.values() for key in keys}
    if not used <= labels.keys() and used <= set(labels.values()):
        return frame  # the links already use the labels
    labels = {in_full(key): label for key, label in labels.items()} | labels
    frame = frame.copy()
    for column, (codes, keys) in coded.items():
        named = [labels.get(key) or labels.get(in_full(key)) for key in keys]
        if None in named:
            code = named.index(None)
            raise source.error(
                f"the {column} {keys[code]!r} is not in {path.name}; add it there or correct the "
                "row.",
                frame.index[(codes == code).argmax()] if source.path.is_file() else None,
            )
        frame[column] = pd.Series(np.array(named, object)[codes], frame.index, object)
    return frame


def _read_catalogue(source: Source, path: Path) -> tuple[dict[str, str], dict[str, dict[str, str]]]:
    """Map identifiers to labels, and labels to the other columns. A label may be the identifier."""
    file = source.other(path, columns={}, header=None, delimiter=None, sheet=None, settable=False)
    table = read_table(file, stray_quotes=True)
    if not len(table):
        raise table.source.error("it is empty; list one identifier and label a line, or remove it.")
    key, label, width = 0, min(1, table.width - 1), 2
    for top, row in enumerate(table.cells[:HEAD].tolist()):
        names = [simplified(cell) for cell in row]
        keys = [names.index(name) for name in CATALOGUE_KEYS if name in names]
        titles = [names.index(name) for name in CATALOGUE_LABELS if name in names]
        if keys or (titles and not top and not row[0].isdecimal()):
            key, label = (keys or titles)[0], (titles or keys)[0]
            width = max(column for column, cell in enumerate(row) if cell) + 1
            table = replace(skip_titles(table, top), names=row[:width]).take(slice(1, None))
            break
    if table.delimiter == " " and table.width > width and label != key:
        table = _rejoin_labels(table, label, width)
    table.check_width(width)
    identifiers = table.labels(key, "identifier")
    for row in pd.Index(identifiers).duplicated().nonzero()[0][:1]:
        raise table.error(f"{identifiers[row]!r} is listed twice; keep one of its rows.", row)
    labels = dict(zip(identifiers, table.labels(label, "label"), strict=True))
    labels = distinct_labels(table.source, labels)
    others = {c: name for c, name in enumerate(table.names or ()) if name and c not in (key, label)}
    rows = zip(labels.values(), table.cells.tolist(), strict=True) if others else ()
    return labels, {node: {name: row[c] for c, name in others.items()} for node, row in rows}


def _rejoin_labels(table: Table, label: int, width: int) -> Table:
    """Undo the splitting of labels with spaces: a row's surplus cells belong to its label."""
    cells = table.cells[:, :width].copy()
    for row, whole in zip(cells, table.cells.tolist(), strict=True):
        words = [word for word in whole if word]
        if len(words) > width:
            end = label + len(words) - width + 1
            row[:] = [*words[:label], " ".join(words[label:end]), *words[end:]]
    return replace(table, cells=cells)
