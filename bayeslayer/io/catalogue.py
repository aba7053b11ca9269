"""The files that list a network's nodes or layers, and give their numbers a label."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import pandas as pd

from bayeslayer.io.delimited import HEAD
from bayeslayer.io.header import skip_titles
from bayeslayer.io.links import Links
from bayeslayer.io.names import CATALOGUE_KEYS, CATALOGUE_LABELS, is_position, simplified
from bayeslayer.io.source import Source
from bayeslayer.io.table import Table, read_table
from bayeslayer.support.errors import counted


def label_nodes(source: Source, links: Links, path: Path) -> Links:
    """Give the nodes of ``source`` the labels in ``path``, and keep those without a link."""
    labels = _read_catalogue(source, path)
    frame = _relabel(source, links.frame, ["source", "target"], labels, path)
    nodes = [*labels.values(), *(labels.get(node, node) for node in links.nodes)]
    return replace(links, frame=frame, nodes=nodes)


def label_layers(source: Source, links: Links, path: Path) -> Links:
    labels = _read_catalogue(source, path)
    return Links(
        _relabel(source, links.frame, ["layer"], labels, path),
        nodes=links.nodes,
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
    used = {key for column in columns for key in frame[column].unique()}
    if not used <= labels.keys() and used <= set(labels.values()):
        return frame  # the links already use the labels
    frame = frame.copy()
    for column in columns:
        codes, keys = pd.factorize(frame[column])
        for code, key in enumerate(keys):
            if key not in labels:
                line = frame.index[(codes == code).argmax()]
                raise source.error(
                    f"the {column} {key!r} is not in {path.name}; add it there or correct the row.",
                    line if source.path.is_file() and line else None,
                )
        named = pd.Index([labels[key] for key in keys], dtype=object)
        frame[column] = pd.Series(named.take(codes), index=frame.index, dtype=object)
    return frame


def _read_catalogue(source: Source, path: Path) -> dict[str, str]:
    """Map identifiers to labels. Where the file has no labels, each identifier is its own."""
    table = read_table(source.other(path, columns={}, header=None, delimiter=None, sheet=None))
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
    return distinct_labels(table.source, labels)


def _rejoin_labels(table: Table, label: int, width: int) -> Table:
    """Undo the splitting of labels with spaces: a row's surplus cells belong to its label."""
    cells = table.cells[:, :width].copy()
    for row, whole in zip(cells, table.cells.tolist(), strict=True):
        words = [word for word in whole if word]
        if len(words) > width:
            end = label + len(words) - width + 1
            row[:] = [*words[:label], " ".join(words[label:end]), *words[end:]]
    return replace(table, cells=cells)
