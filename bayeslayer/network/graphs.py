"""Layers from NetworkX graphs, and the data that their nodes carry."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

import pandas as pd

from bayeslayer.network.assembly import check_mapping, parts_from_frame
from bayeslayer.network.matching import carrying
from bayeslayer.network.parts import Parts
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.labels import ByLabel, natural_order

if TYPE_CHECKING:
    from networkx import Graph


def parts_from_graphs(graphs: ByLabel[Graph], weight: str | None) -> Parts:
    check_mapping(graphs, "graph")
    rows = []
    nodes: dict[Hashable, dict[Hashable, object]] = {}
    for name, graph in graphs.items():
        if not hasattr(graph, "is_directed"):
            raise InputError(f"Layer {name!r} is a {type(graph).__name__}; give a graph.")
        rows += [(name, i, j, data.get(weight, 1)) for i, j, data in graph.edges(data=True)]
        for node, data in graph.nodes(data=True):
            nodes[node] = data | nodes.get(node, {})  # the first graph's value stands
    frame = pd.DataFrame(rows, columns=["layer", "source", "target", "weight"], dtype=object)
    directed = {name: graph.is_directed() for name, graph in graphs.items()}
    labels = pd.Index(list(nodes), dtype=object, tupleize_cols=False)
    carried = pd.DataFrame(list(nodes.values()), labels)
    return carrying(parts_from_frame(frame, directed, natural_order(nodes), graphs), carried)
