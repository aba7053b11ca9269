"""NetworkX's adjacency lists: a node and its neighbours, on one line or on several."""

import warnings

import networkx as nx

from bayeslayer.io.decoding import tidy
from bayeslayer.io.formats.graphs import Edge, as_attributes, graph_links
from bayeslayer.io.links import Links
from bayeslayer.io.source import Source


def read(source: Source) -> Links:
    lines = [x for x in map(tidy, source.lines) if x and not x.startswith("#")]
    heads = [line.partition("{")[0].strip() for line in lines]
    marks = (mark for mark in "\t,;|" if any(mark in head for head in heads))
    delimiter = source.options.delimiter or next(marks, " ")
    several = any(line.endswith("}") for line in lines)
    parse = nx.parse_multiline_adjlist if several else nx.parse_adjlist
    try:
        with warnings.catch_warnings(action="ignore"):  # about escapes in a dict
            # No line holds a zero, so a # inside a label stays.
            graph = parse(iter(lines), "\0", delimiter.strip(" ") or None, nx.MultiDiGraph)
    except Exception as error:  # NetworkX raises whatever a bad value happens to cause
        raise source.error(f"it is no adjacency list ({str(error)[:200]}); correct it.") from None
    rows = graph.edges(data=True)
    edges = [Edge(tidy(a), tidy(b), as_attributes(data)) for a, b, data in rows if b.strip()]
    return graph_links(source, {tidy(node): {} for node in graph if node.strip()}, edges)
