"""GEXF, the format of Gephi."""

import re
from xml.etree.ElementTree import Element

from bayeslayer.io.decoding import tidy
from bayeslayer.io.direction import says_directed
from bayeslayer.io.formats.graphs import Attributes, Edge, graph_links
from bayeslayer.io.formats.xml_tree import read_graph, required
from bayeslayer.io.links import Links
from bayeslayer.io.source import Source


def read(source: Source) -> Links:
    _, graph = read_graph(source, "GEXF")
    if graph.get("mode", "").lower() == "dynamic":
        source.note("read the links of all times together.")
    of_nodes, of_edges = _declared(graph, "node"), _declared(graph, "edge")
    nodes = {required(source, x, "id"): _attributes(x, of_nodes) for x in graph.iter("node")}
    edges = []
    for edge in graph.iter("edge"):
        stated, data = edge.get("type", ""), _attributes(edge, of_edges)
        directed = says_directed(stated)
        if directed is None:
            directed = bool(says_directed(graph.get("defaultedgetype", "")))
            data |= {"type": tidy(stated)} if stated else {}  # NetworkX puts any 'type' here
        start, end = (required(source, edge, name) for name in ("source", "target"))
        edges.append(Edge(start, end, data, directed))
    return graph_links(source, nodes, edges, "label")


def _declared(graph: Element, kind: str) -> tuple[dict[str, str], Attributes]:
    """Return the titles of the nodes' or the edges' attributes, and their defaults."""
    groups = [group for group in graph.iter("attributes") if group.get("class", "").lower() == kind]
    found = [each for group in groups for each in group]
    titles = {each.get("id", ""): each.get("title") or each.get("id", "") for each in found}
    return titles, {titles[x.get("id", "")]: tidy(v) for x in found if (v := x.findtext("default"))}


def _attributes(element: Element, declared: tuple[dict[str, str], Attributes]) -> Attributes:
    titles, defaults = declared
    found = {name: element.get(name, "") for name in ("label", "kind", "weight")}
    seen = set()
    for value in element.findall("attvalues/attvalue"):
        key = value.get("for") or value.get("id", "")
        name, text = titles.get(key, key), value.get("value", "")
        # With all times together, a link stays one when its weight later falls to 0.
        if not (name in seen and re.fullmatch(r"[0.]*", text.strip())):
            found[name] = text
        seen.add(name)
    return defaults | {name: tidy(value) for name, value in found.items() if value.strip()}
