"""GraphML, as NetworkX, igraph, Cytoscape, Gephi, yEd and multinet write it."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from bayeslayer.io.decoding import tidy
from bayeslayer.io.formats.graphs import Attributes, Edge, Nodes, graph_links, label_key
from bayeslayer.io.formats.xml_tree import read_graph, required
from bayeslayer.io.links import Links, note_between_layers
from bayeslayer.io.source import Source

# Such identifiers do not match from one file to the next, so a name is better.
_OPAQUE = re.compile(r"n?\d+(::n\d+)*|(0x[0-9a-f]+:?)+")
_TRUE = ("true", "1")


def read(source: Source) -> Links:
    root, graph = read_graph(source, "GraphML")
    if graph.find(".//hyperedge") is not None:
        raise source.error("it holds hyperedges; write each as links between pairs of nodes.")
    names = {
        key.get("id", ""): key.get("attr.name") or key.get("id", "") for key in root.iter("key")
    }

    def defaults(kind: str) -> Attributes:
        keys = (key for key in root.iter("key") if key.get("for", "all").lower() in (kind, "all"))
        return {names[x.get("id", "")]: tidy(v) for x in keys if (v := x.findtext("default"))}

    def attributes(element: Element) -> Attributes:
        found = {}
        for data in element.findall("data"):
            if drawn := data.findtext(f".//{element.tag}label"):  # by yEd
                found["label"] = tidy(drawn)
            elif data.text and not len(data):
                found[names.get(key := data.get("key", ""), key)] = tidy(data.text)
        return found

    of_nodes, of_edges = defaults("node"), defaults("edge")
    nodes = {required(source, x, "id"): of_nodes | attributes(x) for x in graph.iter("node")}
    edges = [
        Edge(
            required(source, edge, "source"),
            required(source, edge, "target"),
            {"id": edge.get("id", "")} | of_edges | attributes(edge),
            edge.get("directed", str(default)).lower() in _TRUE,
        )
        for edge, default in _edges(graph, False)
    ]
    opaque = all(map(_OPAQUE.fullmatch, nodes))
    label = label_key(nodes, ("name", "label", "shared name")) if opaque else None
    if label:
        source.note(f"labelled the nodes by their attribute {label!r}.")
    if edges and all("e_type" in edge.data for edge in edges):
        nodes, edges = _from_multinet(source, nodes, edges)
    return graph_links(source, nodes, edges, label)


def _edges(graph: Element, directed: bool) -> Iterator[tuple[Element, bool]]:
    """Yield each edge, in nested graphs too, with its graph's direction."""
    if stated := graph.get("edgedefault"):
        directed = stated.strip().lower() == "directed"
    for child in graph:
        if child.tag == "edge":
            yield child, directed
        for nested in child.findall("graph"):
            yield from _edges(nested, directed)


def _from_multinet(source: Source, nodes: Nodes, edges: list[Edge]) -> tuple[Nodes, list[Edge]]:
    """Undo multinet's 'work-work: weight', and its 'Ana:work' for an actor in one layer."""
    kinds = {edge.data["e_type"] for edge in edges}
    parts = {key: data.get("name", "").rpartition(":") for key, data in nodes.items()}
    apart = all(actor for actor, _, _ in parts.values()) and all("-" in kind for kind in kinds)
    layers = {layer for _, _, layer in parts.values()} if apart else kinds
    inside = {f"{layer}-{layer}" if apart else layer: layer for layer in layers}
    between = {kind for kind in kinds if kind not in inside}
    between |= {x for x in kinds for a in layers if x.removeprefix(a + "-") in layers - {x, a}}
    actors = {key: parts[key][0] if apart else key for key in nodes}
    kept = []
    for start, end, data, directed, _ in edges:
        if data["e_type"] not in between:
            layer = inside[data["e_type"]]
            data = {name.removeprefix(f"{layer}-{layer}: "): x for name, x in data.items()}
            start, end = actors.get(start, start), actors.get(end, end)
            kept.append(Edge(start, end, data | {"e_type": layer}, directed))
    note_between_layers(source, len(edges) - len(kept))
    return {actor: {} for actor in actors.values()} if apart else nodes, kept
