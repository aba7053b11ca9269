"""KONECT: a line such as '% asym positive', then source, target, weight and time."""

import re

from bayeslayer.io.links import Links
from bayeslayer.io.source import Source
from bayeslayer.io.tables.roles import Layout, given_roles
from bayeslayer.io.tables.rows import read_rows
from bayeslayer.io.tables.table import read_table


def read(source: Source) -> Links:
    table = read_table(source)
    if table.width < 2:
        raise source.error("it holds no links; write two nodes on each line.")
    roles = dict(zip(("source", "target", "weight"), range(table.width), strict=False))
    if table.width > len(roles):
        source.note("read the links of all times together.")
    two_kinds = re.match(r"\s*%\s*bip\b", next(filter(str.strip, source.lines)), re.IGNORECASE)
    if two_kinds:  # each kind is numbered from 1
        for column, side in enumerate(("row", "column")):
            table.cells[:, column] = f"{side} " + table.labels(column, side)
    links = read_rows(table, Layout(roles | given_roles(table)))
    if two_kinds:
        layer = links.all_layers()[0]
        links.sides = {layer: (table.cells[:, 0].tolist(), table.cells[:, 1].tolist())}
        links.directed = {layer: bool(source.options.directed)}
    return links
