"""Cytoscape's SIF: a source, the kind of link, and one or more targets. A node may stand alone."""

from bayeslayer.io.decoding import tidy
from bayeslayer.io.formats import tables
from bayeslayer.io.links import Links, link_frame
from bayeslayer.io.source import Source
from bayeslayer.io.tables.delimited import COMMENT, is_header


def read(source: Source) -> Links:
    lines = [(n, x) for n, x in enumerate(source.lines, 1) if x.strip() and not COMMENT.match(x)]
    # With a tab anywhere, labels may hold spaces.
    delimiter = source.options.delimiter or (
        "\t" if any("\t" in x.strip() for _, x in lines) else " "
    )
    nodes, rows = [], []
    for line, text in lines:
        cells = list(filter(None, map(tidy, text.split(None if delimiter == " " else delimiter))))
        if line == lines[0][0] and is_header(source, cells, None):
            return tables.read(source)
        if len(cells) == 2:
            raise source.error("expected 'source kind target'; complete or remove the row.", line)
        nodes += cells[:1]
        rows += [(cells[1], cells[0], target, line) for target in cells[2:]]
    source.refuse_columns()
    layers, sources, targets, places = zip(*rows, strict=True) if rows else ((),) * 4
    return Links(link_frame(layers, sources, targets, lines=list(places)), nodes)
