"""GML, through NetworkX."""

import re

import networkx as nx

from bayeslayer.io import limits
from bayeslayer.io.formats.graphs import Edge, as_attributes, graph_links, label_key
from bayeslayer.io.links import Links
from bayeslayer.io.source import Source
from bayeslayer.io.tables.weights import is_number

_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]]|[^\s\[\]"]+|\S')
_KEYWORDS = ("graph", "node", "edge", "id", "source", "target", "directed", "label", "value", "key")


def read(source: Source) -> Links:
    text = _plain(source)
    try:
        graph = nx.parse_gml(text, label=None)
    except Exception as error:  # NetworkX raises whatever a bad value happens to cause
        raise source.error(f"it is not valid GML ({str(error)[:200]}); export it again.") from None
    nodes = {str(node): as_attributes(data) for node, data in graph.nodes(data=True)}
    edges = []
    for start, end, key, values in graph.edges(keys=True, data=True):
        data = as_attributes(values | ({"key": key} if isinstance(key, str) else {}))
        if is_number(data.get("value", "")) and "weight" not in data:
            data["weight"] = data.pop("value")  # its name in many published networks
        edges.append(Edge(str(start), str(end), data, graph.is_directed()))
    return graph_links(source, nodes, edges, label_key(nodes, ("label", "name")) or "label")


def _plain(source: Source) -> list[str]:
    """Rewrite what other tools write as NetworkX expects it, on the same lines."""
    depth, is_key, key = 0, True, ""

    def rewrite(found: re.Match[str]) -> str:
        nonlocal depth, is_key, key
        token = found[0]
        if token[0] == "#":
            return ""
        if token in "[]":
            depth, is_key = depth + (1 if token == "[" else -1), True
            source.check_size(depth, limits.NESTING, "levels of nesting")
            return "[ multigraph 1 " if token == "[" and key == "graph" and depth == 1 else token
        is_key = not is_key
        if not is_key:
            key = token.lower()
            return key if key in _KEYWORDS else re.sub(r"\A(?![A-Za-z])|\W", "x", token, flags=re.A)
        if key == "directed":
            return "0" if token.strip('"').lower() in ("0", "false") else "1"
        # As text, 1e-05, NaN and 007 keep their meaning.
        is_whole = re.fullmatch(r"0|-?[1-9][0-9]{0,30}", token)
        return token.replace("\n", " ") if token[0] == '"' or is_whole else f'"{token}"'

    return _TOKEN.sub(rewrite, "\n".join(source.lines)).split("\n")
