"""De Domenico's layout: NAME_multiplex.edges, beside NAME_nodes.txt and NAME_layers.txt."""

import re
from pathlib import Path

from bayeslayer.io.label_files import label_layers, label_nodes
from bayeslayer.io.links import Links
from bayeslayer.io.source import Source, unpacked_name
from bayeslayer.io.tables.header import split_header
from bayeslayer.io.tables.rows import read_rows
from bayeslayer.io.tables.table import read_table


def read(source: Source) -> Links:
    nodes, layers = label_files(source)
    if source.one_layer and not layers and source.options.format is None:
        return read_rows(split_header(read_table(source)))
    source.one_layer = False
    return read_edges(source, nodes, layers)


def label_files(source: Source) -> tuple[Path | None, Path | None]:
    """Find the files of node labels and of layer labels that belong to an .edges file."""
    stem = source.stem.casefold()
    prefixes = [stem + "_", re.sub("multiplex$", "", stem), ""]
    beside = {unpacked_name(x).name.casefold(): x for x in sorted(source.path.parent.iterdir())}

    def find(kind: str) -> Path | None:
        names = (f"{prefix}{kind}.txt" for prefix in prefixes)
        return next((beside[name] for name in names if name in beside), None)

    return find("nodes"), find("layers")


def read_edges(source: Source, nodes: Path | None, layers: Path | None) -> Links:
    """Read numbered links, and give them the labels in the two other files."""
    table = split_header(read_table(source))
    if layers and table.width in (3, 4) and source.options.format is None:
        source.options = source.other(source.path, format="edges").options
    links = read_rows(table)
    if nodes:
        links = label_nodes(source, links, nodes)
    return label_layers(source, links, layers) if layers else links
