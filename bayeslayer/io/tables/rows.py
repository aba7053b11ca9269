"""A table's rows as links: one a row in a long table, one a positive cell in a wide one."""

import re
from dataclasses import replace
from functools import cache

import numpy as np

from bayeslayer.io.direction import commented_direction, orders_differ, says_directed, with_stated
from bayeslayer.io.links import Links, dated, link_frame, note_between_layers
from bayeslayer.io.tables.roles import Layout, choose_layout, given_roles, is_marked
from bayeslayer.io.tables.table import Table
from bayeslayer.io.tables.vocabulary import Roles, imply_direction, locate
from bayeslayer.io.tables.weights import TRUTH, cell_weights, link_weights, says_yes
from bayeslayer.utils.errors import counted


def read_rows(table: Table, layout: Layout | None = None) -> Links:
    """Read the links. Without a layer column they form one layer, named after the file."""
    if not len(table):
        return Links(link_frame([], [], []), layers=[table.source.layer])
    for column in dates_column(table):
        links = _read(table, layout) if layout else read_rows(without_dates(table, column))
        cells = table.cells[np.searchsorted(table.lines, links.frame.index), column]
        return replace(links, frame=dated(links.frame, cells))
    return _read(table, layout or choose_layout(table))


def _read(table: Table, layout: Layout) -> Links:
    source, roles = table.source, layout.roles
    links = _wide(table, layout) if layout.layers else _long(table, roles)
    links.one_way |= imply_direction(table.name(roles["source"]), table.name(roles["target"]))
    if source.options.directed is not None:
        return links
    if "direction" in roles:
        words = table.cells[np.searchsorted(table.lines, links.frame.index), roles["direction"]]
        says = {word: TRUTH.get(word.casefold(), says_directed(word)) for word in set(words)}
        return with_stated(source, links, np.array([says[word] for word in words], bool))
    stated = commented_direction(source) if source.is_text else None
    if stated is None and (layout.triples or (layout.layers and is_marked(table))):
        stated, reason = True, "as triples are" if layout.triples else "MultiTensor's default"
        source.note(
            f"read the links as directed, {reason}. If they are undirected, set directed=False "
            "(--undirected)."
        )
    if stated is not None:
        links.directed = dict.fromkeys(links.all_layers(), stated)
    return links


def _long(table: Table, roles: Roles) -> Links:
    if table.names is None:
        table = _skip_counts(table, roles)
    labels = {
        role: table.labels(column, role.replace("_", " "))
        for role, column in roles.items()
        if role not in ("weight", "direction", "outcome")
    }
    weight = link_weights(table, roles["weight"]) if "weight" in roles else None
    layer = labels.get("layer", table.source.layer)
    links = Links(link_frame(layer, labels["source"], labels["target"], weight, table.lines))
    keep = np.ones(len(table), bool)
    if "target_layer" in roles:
        keep = labels["layer"] == labels["target_layer"]
        note_between_layers(table.source, int((~keep).sum()))
    if "outcome" in roles:
        says = list(map(cache(says_yes), table.cells[:, roles["outcome"]]))
        if None in says:
            problem = "the row does not say whether it is a link; give it a 1 or a 0, or remove it."
            raise table.error(problem, says.index(None))
        present = np.array(says)
        keep &= present
        if not present.all():
            table.source.note(
                f"set aside {counted(int((~present).sum()), 'row')} that the column "
                f"{table.name(roles['outcome'])!r} marks as no link. A fit takes such "
                "pairs as absent (--absent)."
            )
    if keep.all():
        return links
    layers = list(dict.fromkeys([*links.all_layers(), *labels.get("target_layer", ())]))
    return replace(links, frame=links.frame[keep], nodes=list(links.all_nodes()), layers=layers)


def _wide(table: Table, layout: Layout) -> Links:
    """Without a header the layers are 1, 2, 3…"""
    names = table.names
    layers = [names[c] if names else str(n) for n, c in enumerate(layout.layers, 1)]
    if len(set(layers)) < len(layers):
        raise table.source.error("two layer columns have the same name; rename one of them.")
    sources, targets = (table.labels(layout.roles[end], end) for end in ("source", "target"))
    weights = cell_weights(table, layout.layers)
    row, layer = np.nonzero(weights)
    labels = np.array(layers, object)[layer]
    frame = link_frame(labels, sources[row], targets[row], weights[row, layer], table.lines[row])
    one_way = orders_differ(sources, targets, weights)
    return Links(frame, nodes=[*{*sources, *targets}], layers=layers, one_way=one_way)


def _skip_counts(table: Table, roles: Roles) -> Table:
    """Skip a first row 'layers nodes nodes', which some collections put above numbered links."""
    first = table.cells[0].tolist()
    if list(roles) != ["layer", "source", "target"] or len(table) < 4 or table.width != 3:
        return table
    body = table.cells[1:]
    layers, nodes = set(body[:, 0]), set(body[:, 1:].flat)
    if not all(re.fullmatch("[0-9]{1,18}", cell) for cell in {*first, *layers, *nodes}):
        return table
    counts_layers = int(first[0]) in (len(layers), max(map(int, layers)))
    counts_nodes = int(first[1]) in (len(nodes), max(map(int, nodes)))
    # A true link can match the first two counts, so the third must rule that out.
    counts_more = first[2] == first[1] or (int(first[2]) == len(body) and first[2] not in nodes)
    if not (counts_layers and counts_nodes and counts_more):
        return table
    table.source.note(f"skipped line {table.lines[0]}, which counts the layers and nodes.")
    return table.take(slice(1, None))


def dates_column(table: Table) -> list[int]:
    """Return the column that the user named, if any."""
    wanted, names = table.source.options.dates, table.names or [""] * table.width
    if wanted is None:
        return []
    if (column := locate(wanted, names)) is None:
        among = f" or one of {', '.join(map(repr, names[:20]))}" if table.names else ""
        raise table.source.error(
            f"there is no column {wanted!r}; set dates (--dates) to a position from 1 to "
            f"{len(names)}{among}."
        )
    if column in given_roles(table).values():
        raise table.source.error("the column of dates has another role too; give it only one.")
    return [column]


def without_dates(table: Table, column: int) -> Table:
    """Take the column out, so that it is given no other role."""
    moved = {role: c + (c < column) for role, c in given_roles(table).items()}
    options = replace(table.source.options, columns=moved, dates=None)
    source = replace(table.source, options=options)
    vars(source).update(vars(table.source), options=options)  # keeps the text that has been read
    names = table.names and table.names[:column] + table.names[column + 1 :]
    return replace(table, source=source, cells=np.delete(table.cells, column, 1), names=names)
