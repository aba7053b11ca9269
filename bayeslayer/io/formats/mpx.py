"""multinet's .mpx: sections such as #LAYERS, #ACTORS and #EDGES, of comma-separated rows."""

import re
from collections import defaultdict

from bayeslayer.io.links import Links, link_frame, note_between_layers
from bayeslayer.io.source import Source
from bayeslayer.io.tables.delimited import COMMENT, Row, parse
from bayeslayer.io.tables.table import gather, tidy
from bayeslayer.io.tables.vocabulary import simplified
from bayeslayer.io.tables.weights import link_weights

_HEADING = re.compile(
    r"# ?(?:(VERSION|TYPE)\b[\s,]*([\w.]*)"
    r"|((?:ACTOR|NODE|VERTEX|EDGE|LAYER) ATTRIBUTES|LAYERS|ACTORS|NODES|VERTICES|EDGES"
    r"|INT(?:RA|ER)LAYER EDGES))[\s,]*",
    re.IGNORECASE,
)
_SYNONYMS = {
    "NODES": "VERTICES",
    "NODE ATTRIBUTES": "VERTEX ATTRIBUTES",
    "INTRALAYER EDGES": "EDGES",
}
_LAYER_FLAGS = {"DIRECTED", "UNDIRECTED", "LOOPS", "NOLOOPS", "WEIGHTED", "UNWEIGHTED"}

Sections = dict[str, list[Row]]


def read(source: Source) -> Links:
    source.refuse_columns()
    sections = _sections(source)
    multilayer = _is_multilayer(source, sections["TYPE"])
    directed = _directions(source, sections["LAYERS"])
    layers = list(directed)
    nodes = [_need(source, row, "actor")[0] for row in sections["ACTORS"]]
    for row in sections["VERTICES"]:
        actor, layer = _need(source, row, "actor", "layer")
        nodes.append(actor)
        layers.append(layer)

    attributes = _edge_attributes(source, sections["EDGE ATTRIBUTES"])
    rows, between = [], 0
    spanning = [(row, multilayer) for row in sections["EDGES"]]
    spanning += [(row, True) for row in sections["INTERLAYER EDGES"]]
    for (line, cells), has_two_layers in spanning:
        if has_two_layers:
            start, layer, end, other = _need(source, (line, cells), *("actor", "layer") * 2)
            if layer != other:
                between += 1
                nodes += [start, end]
                layers += [layer, other]
                continue
        else:
            start, end, layer = _need(source, (line, cells), "actor", "actor", "layer")
        names, values = attributes[layer] + attributes[None], cells[3 + has_two_layers :]
        if any(values[len(names) :]):
            raise source.error(
                "the link has more values than are declared; list them under #EDGE ATTRIBUTES, "
                "or state '#TYPE multilayer'.",
                line,
            )
        weight = dict(zip(names, values, strict=False)).get("weight", "")
        rows.append((line, [layer, start, end, weight or ("NA" if "weight" in names else "1")]))
    note_between_layers(source, between)

    declared = {name for names in attributes.values() for name in names}
    if unused := sorted(declared - {"weight"}):
        source.note(f"left out the link attributes {', '.join(unused)}; only 'weight' is read.")
    if not rows:
        return Links(link_frame([], [], []), nodes, layers)
    table = gather(source, rows, ",")
    weights = link_weights(table, 3) if "weight" in declared else None
    layer_column, starts, ends, _ = table.cells.T
    links = Links(link_frame(layer_column, starts, ends, weights, table.lines), nodes, layers)
    if source.options.directed is None:  # the format's own default
        directed = dict.fromkeys(links.all_layers(), False) | directed
    links.directed, links.carried = directed, _carried(sections)
    return links


def _sections(source: Source) -> Sections:
    lines = ["" if _is_remark(line.strip()) else line for line in source.lines]
    sections: Sections = defaultdict(list)
    section = "EDGES"  # a file may be nothing but links
    for line, raw in parse(source, lines, source.options.delimiter or ","):
        cells = [tidy(cell) for cell in raw]
        if heading := _HEADING.fullmatch(",".join(cells)):
            section = (heading[1] or heading[3]).upper()
            section = _SYNONYMS.get(section, section)
            cells = [heading[2] or ""]
        elif cells[0].startswith("#") and not any(cells[1:]) and section != "ACTORS":
            raise source.error(f"{cells[0]!r} is no section of an .mpx file; correct it.", line)
        if any(cells):
            sections[section].append((line, cells))
    return sections


def _is_remark(line: str) -> bool:
    is_heading = line.isupper() and _HEADING.fullmatch(line)
    return line.startswith("--") or bool(COMMENT.match(line) and not is_heading)


def _carried(sections: Sections) -> dict[str, dict[str, str]]:
    """Return the actors' attributes. One that an actor has in a layer is named 'layer:name'."""
    names = [cells[0] for _, cells in sections["ACTOR ATTRIBUTES"]]
    carried = {row[0]: dict(zip(names, row[1:], strict=False)) for _, row in sections["ACTORS"]}
    for _, (actor, layer, *values) in sections["VERTICES"]:
        names = [":".join(row[:2]) for _, row in sections["VERTEX ATTRIBUTES"] if row[0] == layer]
        carried.setdefault(actor, {}).update(zip(names, values, strict=False))
    return carried


def _need(source: Source, row: Row, *fields: str) -> list[str]:
    line, cells = row
    if len(cells) < len(fields) or not all(cells[: len(fields)]):
        raise source.error(f"expected '{','.join(fields)}'; complete or remove the row.", line)
    return cells[: len(fields)]


def _is_multilayer(source: Source, rows: list[Row]) -> bool:
    for line, cells in rows:
        if cells[0].lower() not in ("multiplex", "multilayer"):
            raise source.error(f"the type is {cells[0]!r}; use multiplex or multilayer.", line)
    return any(cells[0].lower() == "multilayer" for _, cells in rows)


def _directions(source: Source, rows: list[Row]) -> dict[str, bool]:
    """Read 'layer,flags' and, from multilayer files, 'layer,layer,flags'."""
    directed: dict[str, bool] = {}
    for line, (layer, *rest) in rows:
        words = [simplified(cell).upper() for cell in rest if cell]
        two_layers = bool(words) and words[0] not in _LAYER_FLAGS
        if not layer or (two_layers and rest[0] != layer and _LAYER_FLAGS.isdisjoint(words[1:2])):
            raise source.error("expected 'layer,DIRECTED' or 'layer,UNDIRECTED'; correct it.", line)
        stated = "DIRECTED" in words
        if (not two_layers or rest[0] == layer) and directed.setdefault(layer, stated) != stated:
            raise source.error(f"layer {layer!r} has two directions; keep one of them.", line)
    return directed


def _edge_attributes(source: Source, rows: list[Row]) -> dict[str | None, list[str]]:
    """Return the attributes of each layer's links, and under ``None`` those of all links."""
    attributes: dict[str | None, list[str]] = defaultdict(list)
    for row in rows:
        _need(source, row, "name", "type")
        *layers, name, _ = filter(None, row[1])
        if len(set(layers)) < 2:
            attributes[layers[0] if layers else None].append(name.casefold())
    return attributes
