"""A table's rows as links: one a row in a long table, one a positive cell in a wide one."""

import re
from dataclasses import replace
from functools import cache

import numpy as np

from bayeslayer.io.direction import commented_direction, orders_differ, says_directed, with_stated
from bayeslayer.io.links import Links, dated, link_frame, note_between_layers
from bayeslayer.io.options import KIND_ROLES, VERDICT_ROLES
from bayeslayer.io.spelling import is_whole
from bayeslayer.io.tables.delimited import HEAD
from bayeslayer.io.tables.layout import Layout, choose_layout, is_marked
from bayeslayer.io.tables.roles import given_roles
from bayeslayer.io.tables.table import Table
from bayeslayer.io.tables.totals import without_total_nodes
from bayeslayer.io.tables.vocabulary import Roles, imply_direction, kinds_named, locate
from bayeslayer.io.tables.weights import TRUTH, cell_weights, link_weights, says_not, says_yes
from bayeslayer.utils.arrays import Bools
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
    source = table.source
    roles = {x: c for x, c in layout.roles.items() if x not in source.options.declined}
    links = _wide(table, layout) if layout.layers else _long(table, roles)
    links = _with_kinds(table, roles, links)
    links = without_total_nodes(source, links) if table.names else links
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


def _with_kinds(table: Table, roles: Roles, links: Links) -> Links:
    """Add each end's kind, as its column gives it, or as the header does for numbered nodes."""
    options, ends = table.source.options, [roles["source"], roles["target"]]
    if "source_kind" in roles and "target_kind" in roles:
        kinds = [table.labels(roles[role], role.replace("_", " ")) for role in KIND_ROLES]
    else:
        named = kinds_named(*map(table.name, ends), usual=table.source.one_layer)
        if not named or options.declined & {*KIND_ROLES}:
            return links
        if not any(map(is_whole, table.cells[:HEAD, ends].flat)):
            return links
        kinds = [np.full(len(table), kind, object) for kind in named]
    rows = np.searchsorted(table.lines, links.frame.index)
    for role, own, end in zip(KIND_ROLES, kinds, ends, strict=True):
        links.frame = links.frame.assign(**{role: own[rows]})
        for kind, label in dict.fromkeys(zip(own, table.cells[:, end], strict=True)):
            links.members.setdefault(kind, set()).add(label)
    return replace(links, kinds_stated="source_kind" in options.columns)


def _long(table: Table, roles: Roles) -> Links:
    if table.names is None:
        table = _skip_counts(table, roles)
    labels = {
        role: table.labels(column, re.sub(r"_\d+$", "", role).replace("_", " "))
        for role, column in roles.items()
        if role not in ("weight", "direction", *VERDICT_ROLES, *KIND_ROLES)
    }
    weight = link_weights(table, roles["weight"]) if "weight" in roles else None
    layer = labels.get("layer", table.source.layer)
    for role in (role for role in labels if role.startswith("layer_")):
        layer = layer + " " + labels[role]
    links = Links(link_frame(layer, labels["source"], labels["target"], weight, table.lines))
    keep = np.ones(len(table), bool)
    if "target_layer" in roles:
        keep = labels["layer"] == labels["target_layer"]
        note_between_layers(table.source, int((~keep).sum()))
    for role in (role for role in VERDICT_ROLES if role in roles):
        keep &= _are_links(table, role, roles[role])
    if keep.all():
        return links
    layers = list(dict.fromkeys([*links.all_layers(), *labels.get("target_layer", ())]))
    return replace(links, frame=links.frame[keep], nodes=list(links.all_nodes()), layers=layers)


def _are_links(table: Table, role: str, column: int) -> Bools:
    """Read a column that says of each row whether it is a link, or that it is none."""
    cells, name = table.cells[:, column], table.name(column) or table.position(column)
    if role == "negated":  # other qualifiers may stand there too
        present = ~np.array(list(map(cache(says_not), cells)), bool)
    elif None in (says := list(map(cache(says_yes), cells))):
        problem = "the row does not say whether it is a link; give it a 1 or a 0, or remove it."
        raise table.error(problem, says.index(None))
    else:
        present = np.array(says)
    if not present.all():
        undo = f" To keep them, set columns (--columns) to {role}=none."
        table.source.note(
            f"set aside {counted(int((~present).sum()), 'row')} that the column {name!r} marks as "
            f"no link, with {cells[~present][0]!r}. A fit takes such pairs as absent "
            f"(--absent).{'' if role in table.source.options.columns else undo}"
        )
    return present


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
    positions = tuple(table.position(c) for c in range(table.width) if c != column)
    cells = np.delete(table.cells, column, 1)
    return replace(table, source=source, cells=cells, names=names, positions=positions)
