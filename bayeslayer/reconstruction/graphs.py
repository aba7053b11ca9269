"""Completed layers as NetworkX graphs."""

from collections.abc import Sequence
from typing import overload

import networkx as nx
import numpy as np

from bayeslayer.network.target import Target
from bayeslayer.ranking.graph import without_links
from bayeslayer.reconstruction.chances import Codes

_MOST_KEPT = 1_500_000  # nodes and edges of all graphs together, at about 300 bytes each


def graph_of(target: Target, links: dict[str, Codes]) -> nx.Graph:
    """Return every node, and the links by their status."""
    graph = without_links(target)
    for status, codes in links.items():
        ends = map(target.index.take, np.divmod(codes, target.n_nodes))
        graph.add_edges_from(zip(*ends, strict=True), status=status)
    return graph


class Graphs(Sequence[nx.Graph]):
    """Graphs that are too large to keep together. Each is built anew whenever it is read."""

    def __init__(self, target: Target, layers: list[dict[str, Codes]]) -> None:
        self._target, self._layers = target, layers

    def __len__(self) -> int:
        return len(self._layers)

    @overload
    def __getitem__(self, place: int) -> nx.Graph: ...
    @overload
    def __getitem__(self, place: slice) -> "Graphs": ...
    def __getitem__(self, place: int | slice) -> "nx.Graph | Graphs":
        if isinstance(place, slice):
            return Graphs(self._target, self._layers[place])
        return graph_of(self._target, self._layers[place])

    def __repr__(self) -> str:
        return f"<{len(self):,} completed layers, each built when it is read>"


def graphs_of(target: Target, layers: list[dict[str, Codes]]) -> Sequence[nx.Graph]:
    """Return a list, if the graphs are small enough to keep."""
    size = sum(target.n_nodes + sum(map(len, each.values())) for each in layers)
    graphs = Graphs(target, layers)
    return list(graphs) if size <= _MOST_KEPT or len(layers) == 1 else graphs
