"""Pajek's .net, and Infomap's extension of it: sections that begin with a star."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from bayeslayer.io import limits
from bayeslayer.io.decoding import tidy
from bayeslayer.io.formats import tables
from bayeslayer.io.formats.graphs import Attributes, Edge, Nodes, graph_links
from bayeslayer.io.links import Links, merge, note_between_layers
from bayeslayer.io.source import Source
from bayeslayer.io.tables.delimited import Row
from bayeslayer.io.tables.weights import is_missing, is_number

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_COUNT = re.compile("[0-9]{1,18}")
# What the first cells of a row are, and whether the link is directed.
_LINKS: dict[str, tuple[str, bool | None]] = {
    "arcs": ("source target", True),
    "edges": ("source target", False),
    "links": ("source target", None),
    "bipartite": ("source target", None),
    "intra": ("layer source target", None),
    "inter": ("layer source other", None),
    "multilayer": ("layer source other target", None),
    "multiplex": ("layer source other target", None),
}
_LISTS = {"arcslist": True, "edgeslist": False}
_NO_LINKS = ("partition", "vector", "permutation", "cluster", "hierarchy")


@dataclass
class _Network:
    name: str = ""
    size: int = 0
    first_mode: int = 0  # in a network of two kinds, the number of nodes of the first
    second_mode: int | None = None  # in Infomap's, the first number of the second kind
    nodes: Nodes = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    relations: dict[str, str] = field(default_factory=dict)


def read(source: Source) -> Links:
    if b"*" not in source.data and source.options.format is None:  # Infomap's plain list of links
        source.one_layer = True
        return tables.read(source)
    networks, skipping = [_Network()], False
    for line, (heading, *words), rows in _sections(source):
        if heading == "network":
            networks.append(_Network(" ".join(words)))
        skipping = heading in _NO_LINKS or (skipping and heading != "network")
        if heading in _NO_LINKS:
            source.note(f"left out the sections *{heading}.")
        elif heading in ("vertices", "nodes") and not skipping:
            _add_vertices(source, networks[-1], words, rows)
        elif heading != "network" and not skipping:
            networks[-1].edges += _edges(source, networks[-1], (line, [heading, *words]), rows)
    networks = [each for each in networks if each.edges] or networks[-1:]
    parts = [
        _links(source, each, n if len(networks) > 1 else 0) for n, each in enumerate(networks, 1)
    ]
    return merge(parts)


def _sections(source: Source) -> list[tuple[int, list[str], list[Row]]]:
    sections: list[tuple[int, list[str], list[Row]]] = []
    for line, text in enumerate(map(str.strip, source.lines), 1):
        if not text or text[0] in "%#":
            continue
        words = [tidy(quoted or bare) for quoted, bare in _WORD.findall(text.lstrip("* "))]
        if text[0] == "*" and words:
            heading, colon, number = words[0].lower().partition(":")
            sections.append((line, [heading, *[colon + number] * bool(colon), *words[1:]], []))
        elif sections and words:
            sections[-1][2].append((line, words))
        else:
            raise source.error("expected a section such as *Vertices; correct the line.", line)
    return sections


def _add_vertices(source: Source, network: _Network, words: list[str], rows: list[Row]) -> None:
    network.size, network.first_mode, *_ = (*map(int, filter(_COUNT.fullmatch, words)), 0, 0)
    source.check_size(network.size, limits.NODES, "nodes")
    for line, (key, *rest) in rows:
        if key in network.nodes:
            raise source.error(f"the vertex {key!r} is listed twice; keep one of its rows.", line)
        network.nodes[key] = {"label": rest[0]} if rest and rest[0] else {}


def _edges(source: Source, network: _Network, head: Row, rows: list[Row]) -> Iterator[Edge]:
    start, (heading, *words) = head
    section: Attributes = {}
    if relation := re.fullmatch(r": ?(\d+) ?(.*)", " ".join(words)):  # *Arcs :2 "advice"
        section["layer"] = relation[1]
        network.relations |= {relation[1]: relation[2]} if relation[2] else {}
    if heading == "bipartite" and words and _COUNT.fullmatch(words[0]):
        network.second_mode = int(words[0])
    if heading == "matrix":
        yield from _matrix(source, network, start, rows, section)
    elif heading in _LISTS:
        for line, (first, *others) in rows:
            for other in others:
                yield Edge(first.lstrip("-"), other.lstrip("-"), section, _LISTS[heading], line)
    elif heading in _LINKS:
        fields, directed = _LINKS[heading][0].split(), _LINKS[heading][1]
        for line, cells in rows:
            own = {"layer": cells.pop(0)[:-1]} if re.fullmatch(r"\d+:", cells[0]) else {}
            if len(cells) < len(fields):
                raise source.error(f"expected '{' '.join(fields)}'; complete the row.", line)
            data = (
                _values(cells[len(fields) :])
                | section
                | own
                | dict(zip(fields, cells, strict=False))
            )
            yield Edge(data.pop("source"), data.pop("target", cells[1]), data, directed, line)
    else:
        raise source.error(f"the section *{heading} cannot be read; correct or remove it.", start)


def _values(cells: list[str]) -> Attributes:
    """Read the weight, and what follows it in pairs such as 'c Blue'."""
    cells = [cell for cell in cells if not cell.startswith("[")]  # times
    if cells and (len(cells) % 2 or is_number(cells[0]) or is_missing(cells[0])):
        cells = ["weight", *cells]
    return dict(zip(cells[::2], cells[1::2], strict=False))


def _matrix(
    source: Source, network: _Network, start: int, rows: list[Row], section: Attributes
) -> Iterator[Edge]:
    offset = network.first_mode
    shape = (offset or network.size, network.size - offset)
    try:
        weights = np.array([cell for _, cells in rows for cell in cells], float).reshape(shape)
    except ValueError:
        problem = f"expected {shape[0]} rows of {shape[1]} numbers; correct the matrix."
        raise source.error(problem, start) from None
    mutual = not offset and np.array_equal(weights, weights.T)
    entries = sparse.coo_array(np.triu(weights) if mutual else weights)
    for i, j, weight in zip(entries.row, entries.col, entries.data.tolist(), strict=True):
        data = section | {"weight": str(weight)}
        yield Edge(str(i + 1), str(j + 1 + offset), data, not (mutual or offset), start)


def _links(source: Source, network: _Network, place: int) -> Links:
    """Return a network's links. ``place`` counts from 1 if the file has several networks."""
    nodes, ends = network.nodes, {end for edge in network.edges for end in edge[:2]}
    if len(nodes) < network.size:  # a vertex without a label need not be listed
        first = 0 if "0" in ends or "0" in nodes else 1
        nodes = {str(first + n): {} for n in range(network.size)} | nodes
    edges = []
    for edge in network.edges:
        for end in edge[:2]:
            if network.size and end not in nodes:
                raise source.error(
                    f"there is no vertex {end!r}; add it or correct the row.", edge.line
                )
        data = dict(edge.data)
        if data.pop("other", data.get("layer")) == data.get("layer"):
            if "layer" in data:
                data["layer"] = network.relations.get(data["layer"], data["layer"])
            elif place:
                data["layer"] = network.name or str(place)
            edges.append(edge._replace(data=data))
    note_between_layers(source, len(network.edges) - len(edges))
    nodes = nodes | {end: {} for end in ends - nodes.keys()}
    links = graph_links(source, nodes, edges, "label")
    if edges and network.second_mode is not None and all(map(_COUNT.fullmatch, nodes)):
        groups: tuple[list[str], list[str]] = [], []
        for key, label in zip(nodes, links.nodes, strict=True):
            groups[int(key) >= network.second_mode].append(label)
        links.sides = {links.all_layers()[0]: groups} if all(groups) else {}
    if edges and 0 < network.first_mode < network.size:
        sides = links.nodes[: network.first_mode], links.nodes[network.first_mode :]
        links.sides = {links.all_layers()[0]: sides}
    return links
