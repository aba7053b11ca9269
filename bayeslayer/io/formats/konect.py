"""KONECT: a line such as '% asym positive', then source, target, weight and time."""

import re
from dataclasses import replace

import numpy as np

from bayeslayer.io.links import Links
from bayeslayer.io.source import Source
from bayeslayer.io.tables.layout import Layout
from bayeslayer.io.tables.roles import given_roles
from bayeslayer.io.tables.rows import read_rows
from bayeslayer.io.tables.table import Table, read_table
from bayeslayer.io.tables.vocabulary import Roles


def read(source: Source) -> Links:
    table = read_table(source)
    if table.width < 2:
        raise source.error("it holds no links; write two nodes on each line.")
    roles = dict(zip(("source", "target", "weight"), range(table.width), strict=False))
    if table.width > len(roles):
        source.note("read the links of all times together.")
    head = next(filter(str.strip, source.lines)).casefold()
    two_kinds = re.match(r"\s*%\s*bip\b", head)
    if "weight" in roles and not source.options.columns and re.search("signed|dynamic", head):
        table, roles = _by_sign(table, roles, is_removal="dynamic" in head)
    if two_kinds:  # each kind is numbered from 1
        for column, side in enumerate(("row", "column")):
            table.cells[:, column] = f"{side} " + table.labels(column, side)
    links = read_rows(table, Layout(roles | given_roles(table)))
    if two_kinds:
        layers = links.all_layers()
        links.sides = {layers[0]: (table.cells[:, 0].tolist(), table.cells[:, 1].tolist())}
        links.directed = dict.fromkeys(layers, bool(source.options.directed))
    return links


def _by_sign(table: Table, roles: Roles, is_removal: bool) -> tuple[Table, Roles]:
    """A negative weight removes a link in a dynamic network, and is a layer in a signed one."""
    negative = np.array([cell.startswith("-") for cell in table.cells[:, 2]], bool)
    if not negative.any():
        return table, roles
    if is_removal:
        table.source.note("kept the links that were later removed.")
        return table.take(~negative), roles
    table.source.note("read the positive and the negative links as two layers.")
    signs = np.where(negative, "negative", "positive").astype(object)
    cells = np.column_stack([table.cells, signs])
    cells[:, 2] = [cell.lstrip("-") for cell in cells[:, 2]]
    return replace(table, cells=cells), roles | {"layer": table.width}
