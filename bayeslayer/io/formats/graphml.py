"""GraphML, through NetworkX. The file is one layer, unless its edges have a 'layer'."""

import math
import warnings
from typing import Any

from bayeslayer.io.catalogue import distinct_labels
from bayeslayer.io.links import Links, link_frame
from bayeslayer.io.source import Source
from bayeslayer.io.table import tidy

_NAMESPACE = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'


def is_graphml(source: Source) -> bool:
    return b"<graphml" in source.data[:4000].replace(b"\0", b"")


def read_graphml(source: Source) -> Links:
    graph = _graph(source)
    labels, name = _node_labels(source, graph), tidy(source.stem)
    defaults = _folded(graph.graph.get("edge_default", {}))
    edges = [(i, j, defaults | _folded(data)) for i, j, data in graph.edges(data=True)]
    layered = [("layer" in data) for _, _, data in edges]
    if any(layered) and not all(layered):
        raise source.error("only some edges have a layer; give one to all of them or to none.")
    unused = {key for _, _, data in edges for key in data} - {"id", "layer", "weight"}
    if unused:
        source.note(
            f"left out the edge attributes {', '.join(sorted(unused)[:10])}; only 'layer' and "
            "'weight' are read."
        )
    weighted = any("weight" in data for _, _, data in edges)
    frame = link_frame(
        [tidy(str(data.get("layer", name))) for _, _, data in edges],
        [labels[i] for i, _, _ in edges],
        [labels[j] for _, j, _ in edges],
        [_weight(source, *edge) for edge in edges] if weighted else None,
    )
    frame.index = [0] * len(frame)  # NetworkX does not keep lines
    links = Links(frame, list(labels.values()), [] if any(layered) else [name])
    if "" in links.nodes + links.all_layers():
        raise source.error("a node or layer has a blank name; give it one.")
    links.directed = dict.fromkeys(links.all_layers(), graph.is_directed())
    return links


def _graph(source: Source) -> Any:
    from networkx.readwrite.graphml import GraphMLReader

    # XML declares its own encoding, unless an editor has saved it in another.
    declared = b"encoding" in source.data[:100] and b"utf-8" not in source.data[:100].lower()
    content: bytes | str
    if declared and not source.options.encoding:
        content = source.data
    else:
        content = "\n".join(source.lines).lstrip().replace("<graphml>", _NAMESPACE, 1)
    try:
        with warnings.catch_warnings(action="ignore"):  # about ports and untyped keys
            graphs = list(GraphMLReader(force_multigraph=True)(string=content))
    except Exception as error:  # NetworkX raises whatever a bad value happens to cause
        raise source.error(f"it is not valid GraphML ({error}); export it again.") from None
    if len(graphs) != 1:
        raise source.error(f"it holds {len(graphs)} graphs; give GraphML with one graph a file.")
    return graphs[0]


def _folded(data: dict[Any, Any]) -> dict[str, Any]:
    return {str(key).casefold(): value for key, value in data.items() if value != ""}


def _node_labels(source: Source, graph: Any) -> dict[str, str]:
    """Prefer names to identifiers like n0, n1, which do not match from one file to the next."""
    nodes = {node: _folded(data) for node, data in graph.nodes(data=True)}
    if all(node.removeprefix("n").isdecimal() for node in nodes):
        for key in ("name", "label"):
            if nodes and all(key in data for data in nodes.values()):
                source.note(f"labelled the nodes by their attribute {key!r}.")
                names = {node: tidy(str(data[key])) for node, data in nodes.items()}
                return distinct_labels(source, names)
    return {node: tidy(node) for node in nodes}


def _weight(source: Source, start: str, end: str, data: dict[str, Any]) -> float:
    try:
        weight = float(data.get("weight", 1))
    except (TypeError, ValueError, OverflowError):
        weight = math.nan
    if not 0 <= weight < math.inf:
        raise source.error(
            f"the edge from {start!r} to {end!r} has weight {data['weight']!r}; use a number of "
            "0 or more."
        )
    return weight
