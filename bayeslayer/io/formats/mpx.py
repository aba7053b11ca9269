"""multinet's .mpx: sections such as #LAYERS, #ACTORS and #EDGES, of comma-separated rows."""

import re
from collections import defaultdict

from bayeslayer.io.delimited import COMMENT, HEAD, Row, parse
from bayeslayer.io.links import Links, link_frame, note_between_layers
from bayeslayer.io.source import Source
from bayeslayer.io.table import gather, tidy
from bayeslayer.io.weights import read_weights

_HEADING = re.compile(
    r"#(?:(VERSION|TYPE)\b[\s,]*([\w.]*)"
    r"|((?:ACTOR|NODE|VERTEX|EDGE) ATTRIBUTES|LAYERS|ACTORS|NODES|VERTICES|EDGES"
    r"|INT(?:RA|ER)LAYER EDGES))[\s,]*",
    re.IGNORECASE,
)
_SYNONYMS = {"NODES": "VERTICES", "INTRALAYER EDGES": "EDGES"}

Sections = dict[str, list[Row]]


def is_mpx(source: Source) -> bool:
    top = (line.strip() for line in source.lines[:HEAD])
    return any(_HEADING.fullmatch(line) and line.split()[0].isupper() for line in top)


def read_mpx(source: Source) -> Links:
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
        rows.append(
            (line, [layer, start, end, weight or ("missing" if "weight" in names else "1")])
        )
    note_between_layers(source, between)

    declared = {name for names in attributes.values() for name in names}
    if unused := sorted(declared - {"weight"}):
        source.note(f"left out the link attributes {', '.join(unused)}; only 'weight' is read.")
    if not rows:
        return Links(link_frame([], [], []), nodes, layers)
    table = gather(source, rows, ",")
    weights = read_weights(table, [3])[:, 0] if "weight" in declared else None
    layer_column, starts, ends, _ = table.cells.T
    links = Links(link_frame(layer_column, starts, ends, weights, table.lines), nodes, layers)
    if source.options.directed is None:  # the format's own default
        directed = dict.fromkeys(links.all_layers(), False) | directed
    links.directed = directed
    return links


def _sections(source: Source) -> Sections:
    lines = ["" if x.lstrip().startswith("--") or COMMENT.match(x) else x for x in source.lines]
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
    """Read 'layer,DIRECTED' and, from multilayer files, 'layer,layer,DIRECTED'."""
    directed: dict[str, bool] = {}
    for line, cells in rows:
        words = [cell.upper() for cell in cells]
        at = next((i for i in (1, 2) if words[i : i + 1] in (["DIRECTED"], ["UNDIRECTED"])), None)
        if at is None or not cells[0]:
            raise source.error("expected 'layer,DIRECTED' or 'layer,UNDIRECTED'; correct it.", line)
        stated = words[at] == "DIRECTED"
        if cells[at - 1] == cells[0] and directed.setdefault(cells[0], stated) != stated:
            raise source.error(f"layer {cells[0]!r} has two directions; keep one of them.", line)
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
