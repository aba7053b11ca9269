"""A multilayer network: labelled nodes, and named sparse layers over them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import replace
from itertools import filterfalse
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.network.adjacency import Adjacency, parts_from_matrices
from bayeslayer.network.assembly import Direction, Labels, parts_from_frame
from bayeslayer.network.attributes import Attributes, with_attributes
from bayeslayer.network.dates import with_dates
from bayeslayer.network.graphs import parts_from_graphs
from bayeslayer.network.html import summary_html
from bayeslayer.network.joins import Joins, links_by_kind, with_joins
from bayeslayer.network.kinds import (
    kinds_by_end,
    noting_two_kinds,
    suggests_kinds,
    with_kinds,
)
from bayeslayer.network.matching import ByNode, carrying
from bayeslayer.network.node_names import with_names
from bayeslayer.network.node_summary import node_summary
from bayeslayer.network.pair_columns import with_pair_data
from bayeslayer.network.parts import Parts
from bayeslayer.network.similarities import with_node_similarity
from bayeslayer.utils.errors import InputError, counted, warn
from bayeslayer.utils.labels import ByLabel

if TYPE_CHECKING:
    from networkx import Graph


class Multiplex:
    """Several kinds of link between the same nodes.

    Build one with :func:`bayeslayer.read`, :meth:`from_frame`, :meth:`from_networkx` or
    :meth:`from_matrices`. It does not change afterwards.

    Example:
        >>> net = bl.datasets.load("sample")
        >>> "binding" in net.layers
        True
    """

    def __init__(self, parts: Parts) -> None:
        self._parts = parts

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        directed: Direction = True,
        nodes: Labels = None,
        layers: Labels = None,
        *,
        dates: Hashable | None = None,
    ) -> Multiplex:
        """Build from the columns layer, source, target and, optionally, weight.

        Args:
            frame: One row for each link.
            directed: One value for all layers, or a mapping from layer to value.
            nodes: All node labels in order, which keeps those without a link.
            layers: All layer labels in order, which keeps those without a link.
            dates: A column that says when each link was found, for the ``cutoff`` of
                :func:`bayeslayer.evaluate`.

        Example:
            >>> import pandas as pd
            >>> links = pd.DataFrame({"layer": "work", "source": [1, 2], "target": [2, 3]})
            >>> bl.Multiplex.from_frame(links, directed=False)
            <Multiplex: 3 nodes, 1 layer, 2 links>
        """
        return announce(assemble(frame, directed, nodes, layers, dates=dates))

    @classmethod
    def from_networkx(cls, graphs: ByLabel[Graph], weight: str | None = "weight") -> Multiplex:
        """Build from one NetworkX graph a layer. Each keeps its own direction.

        The nodes' data is kept, and used once :meth:`with_kinds` or :meth:`with_attributes`
        names it.

        Args:
            graphs: A mapping from layer to graph.
            weight: The edge attribute that holds the weight, or None to give every link 1.

        Example:
            >>> import networkx as nx
            >>> bl.Multiplex.from_networkx({"ring": nx.cycle_graph(4), "line": nx.path_graph(4)})
            <Multiplex: 4 nodes, 2 layers, 7 links>
        """
        return announce(cls(noting_two_kinds(parts_from_graphs(graphs, weight))))

    @classmethod
    def from_matrices(
        cls,
        matrices: ByLabel[Adjacency],
        directed: Direction | None = None,
        nodes: Labels = None,
    ) -> Multiplex:
        """Build from one square matrix a layer, dense or SciPy, with sources as rows.

        Args:
            matrices: A mapping from layer to matrix. A DataFrame whose rows and columns share no
                label is an undirected layer between two kinds, which are named after its axes.
            directed: One value, or a mapping from layer to value. With None, a symmetric matrix is
                an undirected layer.
            nodes: The labels, in the matrices' order. By default they are 0…N−1, or the index of
                a DataFrame.

        Example:
            >>> import numpy as np
            >>> bl.Multiplex.from_matrices({"cites": np.eye(3, k=1)})
            <Multiplex: 3 nodes, 1 layer, 2 links>
        """
        return announce(cls(parts_from_matrices(matrices, directed, nodes)))

    def with_kinds(
        self,
        kinds: ByNode | None = None,
        *,
        ends: tuple[str, str] | None = None,
        joins: Joins | None = None,
        add_nodes: bool = False,
    ) -> Multiplex:
        """Return the network with a kind for each node, such as "drug" or "protein".

        A layer then holds only pairs of the kinds that its links join.

        Args:
            kinds: A Series or mapping from node to kind, or the name of a column that came with
                the file or graphs.
            ends: The kinds of the sources and of the targets, in layers where no node is both.
            joins: The kinds that a layer joins, in place of those that its links show:
                ``{"binding": [("drug", "protein")]}``.
            add_nodes: Whether labels that are no node yet become nodes that were never measured.

        Example:
            >>> net = bl.datasets.load("sample_drugs")
            >>> net.with_kinds(ends=("compound", "target")).kinds["D1"]
            'compound'
        """
        if kinds is None and ends is None and joins is None:
            raise InputError("Give the kinds, as a Series or dict from node to kind.")
        parts = self._parts
        if ends is not None:
            parts = with_kinds(parts, kinds_by_end(parts, ends))
        if kinds is not None:
            parts = with_kinds(parts, kinds, add_nodes)
        return self._changed(with_joins(parts, {} if joins is None else joins))

    def with_attributes(self, table: Attributes, *, add_nodes: bool = False) -> Multiplex:
        """Return the network with attributes of its nodes, as numbers or categories.

        Args:
            table: A DataFrame indexed by node, which may have gaps, or the names of columns that
                came with the file or graphs.
            add_nodes: Whether labels that are no node yet become nodes that were never measured.

        Example:
            >>> net = bl.datasets.load("sample")
            >>> import pandas as pd
            >>> net = net.with_attributes(pd.DataFrame({"mass": [2.5, 7.0]}, net.nodes[:2]))
        """
        return self._changed(with_attributes(self._parts, table, add_nodes))

    def with_node_similarity(
        self, name: str, sim: pd.DataFrame, *, distance: bool | None = None, add_nodes: bool = False
    ) -> Multiplex:
        """Return the network with a measure of how alike some of its nodes are, from 0 to 1.

        Args:
            name: What to call the measure. One of a known name fills in or overwrites its pairs.
            sim: A DataFrame with nodes as its index and columns, or with three columns: two nodes
                and a value.
            distance: Whether small values mean alike. By default a matrix's values decide.
            add_nodes: Whether labels that are no node yet become nodes that were never measured.

        Example:
            >>> net = bl.datasets.load("sample_drugs")
            >>> import pandas as pd
            >>> alike = pd.DataFrame({"source": ["D1"], "target": ["D2"], "value": [0.8]})
            >>> net = net.with_node_similarity("side effects", alike)
        """
        return self._changed(with_node_similarity(self._parts, name, sim, distance, add_nodes))

    def with_pair_data(
        self, table: pd.DataFrame | pd.Series, name: str | None = None, *, add_nodes: bool = False
    ) -> Multiplex:
        """Return the network with data on pairs of nodes, such as distance or a common language.

        The data is evidence for every layer, and never a link. If the table lists no pair both
        ways, each of its rows holds both ways. A later table with a column of the same name fills
        in or overwrites the pairs that it lists.

        Args:
            table: The two ends of some pairs or all, and any columns of numbers or categories,
                which may have gaps. Or a matrix with nodes as its index and columns.
            name: What to call the values of a matrix or of a table with one column. It is put
                before the names of several columns.
            add_nodes: Whether labels that are no node yet become nodes that were never measured.

        Example:
            >>> import pandas as pd
            >>> net = bl.datasets.load("sample")
            >>> a, b, c = net.nodes[:3]
            >>> table = pd.DataFrame({"source": [a, a], "target": [b, c], "km": [12.5, 340.0]})
            >>> net.with_pair_data(table).node_summary()["name"].tolist()
            ['km']
        """
        return self._changed(with_pair_data(self._parts, table, name, add_nodes))

    def with_names(self, names: ByNode) -> Multiplex:
        """Return the network with names for people to read, which results show beside the labels.

        Args:
            names: A Series or mapping from node to name, or the name of a column that came with
                the file or graphs. Nodes may share a name, or have none.

        Example:
            >>> net = bl.datasets.load("sample")
            >>> net.with_names({node: node.lower() for node in net.nodes}).names.is_unique
            True
        """
        return self._changed(with_names(self._parts, names))

    def _changed(self, parts: Parts) -> Multiplex:
        for note in parts.notes:
            if note not in self._parts.notes:
                warn(note)
        return Multiplex(parts)

    @property
    def nodes(self) -> list[Hashable]:
        """The node labels, in the order of every matrix."""
        return list(self._parts.index.labels)

    @property
    def layers(self) -> list[Hashable]:
        """The layer labels."""
        return list(self._parts.layers)

    @property
    def notes(self) -> list[str]:
        """What was assumed or set aside while the network was built."""
        return list(self._parts.notes)

    @property
    def kinds(self) -> pd.Series | None:
        """Each node's kind, if the network has kinds."""
        if self._parts.kinds is None:
            return None
        codes, names = self._parts.kinds
        nodes = pd.Index(self.nodes, name="node", tupleize_cols=False)
        return pd.Series(np.array(names, object)[codes], nodes, name="kind")

    @property
    def names(self) -> pd.Series | None:
        """Each node's name, or "" for one without, if the network has names."""
        nodes = pd.Index(self.nodes, name="node", tupleize_cols=False)
        return pd.Series(self._parts.names, nodes, name="name") if self._parts.names else None

    def is_directed(self, layer: Hashable) -> bool:
        """Say whether a layer's links have a direction.

        Args:
            layer: The layer's label, or else its number.

        Example:
            >>> net = bl.datasets.load("sample")
            >>> net.is_directed("binding")
            False
        """
        return self._parts.layers[self._parts.resolve(layer)].directed

    def matrix(self, layer: Hashable) -> sparse.csr_array:
        """Return a copy of a layer's weights, with sources as rows.

        Args:
            layer: The layer's label, or else its number.

        Example:
            >>> net = bl.datasets.load("sample")
            >>> net.matrix("binding").shape
            (60, 60)
        """
        return self._parts.layers[self._parts.resolve(layer)].weights.copy()

    def to_frame(self) -> pd.DataFrame:
        """Return one row a link (an undirected link once): layer, source, target, weight.

        Example:
            >>> net = bl.datasets.load("sample")
            >>> links = net.to_frame()
        """
        links = [links_by_kind(self._parts, name) for name in self._parts.layers]
        names = [
            name for name, each in zip(self._parts.layers, links, strict=True) for _ in each.data
        ]
        return pd.DataFrame(
            {
                "layer": names,
                "source": self._parts.index.take(np.concatenate([each.row for each in links])),
                "target": self._parts.index.take(np.concatenate([each.col for each in links])),
                "weight": np.concatenate([each.data for each in links]),
            }
        )

    def summary(self) -> pd.DataFrame:
        """Return one row a layer: its number, direction, linked nodes and links.

        Example:
            >>> net = bl.datasets.load("sample")
            >>> layers = net.summary()
        """
        rows = []
        for number, (name, layer) in zip(
            self._parts.numbers(), self._parts.layers.items(), strict=True
        ):
            links = layer.links()
            linked = np.count_nonzero(np.bincount(np.r_[links.row, links.col]))
            rows.append((number, name, layer.directed, linked, links.nnz))
        return pd.DataFrame(rows, columns=["number", "layer", "directed", "nodes", "links"])

    def node_summary(self) -> pd.DataFrame:
        """Return a row for each kind and each column of data on nodes or pairs, as understood.

        Example:
            >>> net = bl.datasets.load("sample_drugs")
            >>> understood = net.node_summary()
        """
        return node_summary(self._parts)

    def __repr__(self) -> str:
        return f"<{self._title()}>"

    def _repr_html_(self) -> str:
        layers = self.summary().drop(columns="number")
        return summary_html(self._title(), layers, self.node_summary(), self.notes)

    def _title(self) -> str:
        links = sum(layer.links().nnz for layer in self._parts.layers.values())
        sizes = {"node": len(self._parts.index), "layer": len(self._parts.layers), "link": links}
        return f"Multiplex: {', '.join(counted(n, noun) for noun, n in sizes.items())}"


def parts_of(net: Multiplex) -> Parts:
    """The package's one way into a network."""
    if not isinstance(net, Multiplex):
        raise InputError(
            f"Got a {type(net).__name__} for the network; build a Multiplex with bayeslayer.read "
            "or Multiplex.from_frame."
        )
    return net._parts


def announce(net: Multiplex) -> Multiplex:
    """Warn of a new network's notes."""
    for note in filterfalse(suggests_kinds, net.notes):
        warn(note)
    return net


def warn_of_undeclared_kinds(net: Multiplex) -> None:
    for note in filter(suggests_kinds, parts_of(net).notes):
        warn(note)


def assemble(
    frame: pd.DataFrame,
    directed: Direction,
    nodes: Labels = None,
    layers: Labels = None,
    numbers: ByLabel[int] | None = None,
    notes: Iterable[str] = (),
    kinds: ByLabel[str] | None = None,
    carried: pd.DataFrame | None = None,
    dates: Hashable | None = None,
) -> Multiplex:
    """Build a network from a long table without warning.

    Readers add the layers' numbers, notes, the nodes' kinds and a table of node data by label.
    """
    parts = parts_from_frame(frame, directed, nodes, layers)
    numbered = {
        name: replace(layer, number=(numbers or {}).get(name))
        for name, layer in parts.layers.items()
    }
    parts = carrying(Parts(parts.index, numbered, parts.notes), carried)
    parts = parts if dates is None else with_dates(parts, frame, dates)
    parts = with_kinds(parts, kinds) if kinds else noting_two_kinds(parts)
    return Multiplex(replace(parts, notes=(*notes, *parts.notes)))
