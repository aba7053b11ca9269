"""A multilayer network: labelled nodes, and named sparse layers over them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.network.attributes import Attributes, with_attributes
from bayeslayer.network.kinds import Joins, Kinds, with_joins, with_kinds
from bayeslayer.network.matching import carrying
from bayeslayer.network.parts import Layer, Parts
from bayeslayer.network.similarities import with_node_similarity
from bayeslayer.support.errors import InputError, counted, warn
from bayeslayer.support.labels import NodeIndex, natural_order, plain, unknown_label

Direction = bool | Mapping[Any, bool]


class Multiplex:
    """Several kinds of link between the same nodes.

    Build one with :func:`bayeslayer.read`, :meth:`from_frame`, :meth:`from_networkx` or
    :meth:`from_matrices`. It does not change afterwards.
    """

    def __init__(self, parts: Parts) -> None:
        self._parts = parts

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        directed: Direction = True,
        nodes: Iterable[Any] | None = None,
        layers: Iterable[Any] | None = None,
    ) -> Multiplex:
        """Build from the columns layer, source, target and, optionally, weight.

        ``directed`` is one value or a mapping from layer to value. ``nodes`` and ``layers`` list
        all labels in order, and so keep isolated nodes and empty layers.
        """
        return announce(assemble(frame, directed, nodes, layers))

    @classmethod
    def from_networkx(cls, graphs: Mapping[Any, Any], weight: str | None = "weight") -> Multiplex:
        """Build from one NetworkX graph a layer. Each keeps its own direction."""
        _check_mapping(graphs, "graph")
        rows = []
        for name, graph in graphs.items():
            if not hasattr(graph, "is_directed"):
                raise InputError(f"Layer {name!r} is a {type(graph).__name__}; give a graph.")
            rows += [(name, i, j, data.get(weight, 1)) for i, j, data in graph.edges(data=True)]
        frame = pd.DataFrame(rows, columns=["layer", "source", "target", "weight"], dtype=object)
        nodes = dict.fromkeys(node for graph in graphs.values() for node in graph)
        directed = {name: graph.is_directed() for name, graph in graphs.items()}
        return cls.from_frame(frame, directed, natural_order(nodes), graphs)

    @classmethod
    def from_matrices(
        cls,
        matrices: Mapping[Any, Any],
        directed: Direction | None = None,
        nodes: Iterable[Any] | None = None,
    ) -> Multiplex:
        """Build from one square matrix a layer, dense or SciPy, with sources as rows.

        With ``directed=None`` a symmetric matrix is an undirected layer. Nodes are 0…N−1 unless
        ``nodes`` or the index of a DataFrame names them.
        """
        _check_mapping(matrices, "matrix")
        tables = [each for each in matrices.values() if isinstance(each, pd.DataFrame)]
        if nodes is None and tables:
            nodes = tables[0].index
        labels = None if nodes is None else list(nodes)
        entries = {name: _entries(name, each, labels) for name, each in matrices.items()}
        index = NodeIndex(
            range(next(iter(entries.values())).shape[0]) if labels is None else labels
        )
        for name, matrix in entries.items():
            if matrix.shape != (len(index), len(index)):
                raise InputError(
                    f"Layer {name!r} has shape {matrix.shape}; give a square matrix with one "
                    f"row for each of the {len(index)} nodes."
                )
        if directed is None:
            lopsided = {name: bool((each != each.T).nnz) for name, each in entries.items()}
            some = any(lopsided.values())  # an empty layer follows the others
            directed = {name: lopsided[name] if entries[name].nnz else some for name in entries}
        links = {name: (each.row, each.col, each.data) for name, each in entries.items()}
        return announce(_from_positions(index, links, directed, weighted=True, mirrored=True))

    def with_kinds(
        self, kinds: Kinds | None = None, *, joins: Joins | None = None, add_nodes: bool = False
    ) -> Multiplex:
        """Return the network with a kind for each node, such as "drug" or "protein".

        ``kinds`` is a Series or mapping from node to kind, or the name of a column that came with
        the file or graphs. A layer then holds only pairs of the kinds that its links join, or of
        those that ``joins`` lists for it: ``{"binding": [("drug", "protein")]}``. With
        ``add_nodes``, labels that are no node yet become nodes that were never measured.
        """
        if kinds is None and joins is None:
            raise InputError("Give the kinds, as a Series or dict from node to kind.")
        parts = self._parts if kinds is None else with_kinds(self._parts, kinds, add_nodes)
        return self._changed(with_joins(parts, {} if joins is None else joins))

    def with_attributes(self, table: Attributes, *, add_nodes: bool = False) -> Multiplex:
        """Return the network with attributes of its nodes, as numbers or categories.

        ``table`` is a DataFrame indexed by node, which may have gaps, or the names of columns
        that came with the file or graphs. ``add_nodes`` is as in :meth:`with_kinds`.
        """
        return self._changed(with_attributes(self._parts, table, add_nodes))

    def with_node_similarity(
        self, name: str, sim: pd.DataFrame, *, distance: bool | None = None, add_nodes: bool = False
    ) -> Multiplex:
        """Return the network with a measure of how alike some of its nodes are, from 0 to 1.

        ``sim`` has nodes as its index and columns, or three columns: two nodes and a value. With
        ``distance``, small values mean alike. ``add_nodes`` is as in :meth:`with_kinds`.
        """
        return self._changed(with_node_similarity(self._parts, name, sim, distance, add_nodes))

    def _changed(self, parts: Parts) -> Multiplex:
        for note in parts.notes:
            if note not in self._parts.notes:
                warn(note)
        return Multiplex(parts)

    @property
    def nodes(self) -> list[Any]:
        """The node labels, in the order of every matrix."""
        return list(self._parts.index.labels)

    @property
    def layers(self) -> list[Any]:
        """The layer labels."""
        return list(self._parts.layers)

    @property
    def notes(self) -> list[str]:
        """What was assumed or set aside while the network was built."""
        return list(self._parts.notes)

    def is_directed(self, layer: Any) -> bool:
        """Say whether a layer's links have a direction."""
        return self._parts.layers[self._parts.resolve(layer)].directed

    def matrix(self, layer: Any) -> sparse.csr_array:
        """Return a copy of a layer's weights, with sources as rows."""
        return self._parts.layers[self._parts.resolve(layer)].weights.copy()

    def to_frame(self) -> pd.DataFrame:
        """Return one row a link (an undirected link once): layer, source, target, weight."""
        links = [layer.links() for layer in self._parts.layers.values()]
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
        """Return one row a layer: its number, direction, linked nodes and links."""
        rows = []
        for number, (name, layer) in zip(
            self._parts.numbers(), self._parts.layers.items(), strict=True
        ):
            links = layer.links()
            linked = len(np.union1d(links.row, links.col))
            rows.append((number, name, layer.directed, linked, links.nnz))
        return pd.DataFrame(rows, columns=["number", "layer", "directed", "nodes", "links"])

    def __repr__(self) -> str:
        links = sum(layer.links().nnz for layer in self._parts.layers.values())
        sizes = {"node": len(self._parts.index), "layer": len(self._parts.layers), "link": links}
        return f"<Multiplex: {', '.join(counted(n, noun) for noun, n in sizes.items())}>"


def parts_of(net: Multiplex) -> Parts:
    """The package's one way into a network."""
    if not isinstance(net, Multiplex):
        raise InputError(
            f"Got a {type(net).__name__} for the network; build a Multiplex with bayeslayer.read "
            "or Multiplex.from_frame."
        )
    return net._parts


def announce(net: Multiplex) -> Multiplex:
    """Warn of each of a new network's notes."""
    for note in net.notes:
        warn(note)
    return net


def assemble(
    frame: pd.DataFrame,
    directed: Direction,
    nodes: Iterable[Any] | None = None,
    layers: Iterable[Any] | None = None,
    numbers: Mapping[Any, int] | None = None,
    notes: Iterable[str] = (),
    kinds: Mapping[Hashable, str] | None = None,
    carried: pd.DataFrame | None = None,
) -> Multiplex:
    """Build a network from a long table without warning.

    Readers add the layers' numbers, notes, the nodes' kinds and a table of node data by label.
    """
    _check_frame(frame)
    if nodes is None:  # sorted, so that the order of the rows changes no result
        nodes = natural_order({*frame["source"].unique(), *frame["target"].unique()})
    index = NodeIndex(nodes)
    sources, targets = index.positions(frame["source"]), index.positions(frame["target"])
    weighted = "weight" in frame.columns
    weights = _numeric(frame["weight"]) if weighted else np.ones(len(frame))

    codes, present = pd.factorize(frame["layer"])
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    rows = dict(zip(map(plain, present), groups, strict=False))
    names = list(rows) if layers is None else [plain(name) for name in layers]
    for stray in rows.keys() - set(names):
        raise unknown_label("layer", stray, names)
    links = {}
    for name in names:
        own = rows.get(name, np.zeros(0, int))
        links[name] = sources[own], targets[own], weights[own]
    net = _from_positions(index, links, directed, weighted=weighted, mirrored=False)
    numbered = {
        name: replace(layer, number=(numbers or {}).get(name))
        for name, layer in parts_of(net).layers.items()
    }
    parts = carrying(Parts(index, numbered, (*notes, *net.notes)), carried)
    return Multiplex(with_kinds(parts, kinds) if kinds else parts)


def _from_positions(
    index: NodeIndex,
    links: Mapping[Any, tuple[np.ndarray, np.ndarray, np.ndarray]],
    directed: Direction,
    *,
    weighted: bool,
    mirrored: bool,
) -> Multiplex:
    """Check and tidy each layer's links. ``mirrored`` input lists an undirected link both ways."""
    if not links or not len(index):
        raise InputError("The network is empty; give at least one layer with a link.")
    layers: dict[Hashable, Layer] = {}
    loops, repeats, twice, unequal = 0, 0, 0, 0
    for name, (i, j, weight) in links.items():
        for bad in np.flatnonzero(~np.isfinite(weight) | (weight < 0))[:1]:
            raise InputError(
                f"The link from {index.labels[i[bad]]!r} to {index.labels[j[bad]]!r} in layer "
                f"{name!r} has weight {weight[bad]:g}; use a finite weight of 0 or more."
            )
        loops += int(((i == j) & (weight > 0)).sum())
        keep = (i != j) & (weight > 0)
        matrix = sparse.csr_array((weight[keep], (i[keep], j[keep])), shape=(len(index),) * 2)
        repeats += int(keep.sum()) - matrix.nnz
        if not weighted:
            matrix.data[:] = 1
        if not np.isfinite(matrix.data).all():
            raise InputError(f"The weights in layer {name!r} overflow when added; rescale them.")
        is_directed = _direction(directed, name)
        if not is_directed:
            both = matrix.minimum(matrix.T)
            matrix = matrix.maximum(matrix.T)
            twice += both.nnz // 2
            differing = (matrix != both) if mirrored else (matrix != both).multiply(both > 0)
            unequal += int(differing.sum()) // 2
        matrix.sort_indices()
        lead = np.bincount(i[keep], minlength=len(index)) - np.bincount(
            j[keep], minlength=len(index)
        )
        layers[plain(name)] = Layer(matrix, is_directed, side=np.sign(lead).astype(np.int8))

    notes = []
    if loops:
        notes.append(f"Set aside {counted(loops, 'loop')} (from a node to itself).")
    if repeats:
        outcome = "; their weights were added to the first" if weighted else ""
        notes.append(f"Set aside {counted(repeats, 'repeated row')}{outcome}.")
    if twice and not mirrored:
        notes.append(f"Counted once {counted(twice, 'undirected link')} listed in both directions.")
    if unequal:
        notes.append(
            f"Kept the larger weight for {counted(unequal, 'undirected link')} whose two "
            "directions differ."
        )
    return Multiplex(Parts(index, layers, tuple(notes)))


def _direction(directed: Direction, layer: Any) -> bool:
    value = directed.get(layer) if isinstance(directed, Mapping) else directed
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"directed is {value!r} for layer {layer!r}; use True or False.")
    return bool(value)


def _check_mapping(layers: Any, kind: str) -> None:
    if not isinstance(layers, Mapping) or not layers:
        raise InputError(f"Give a dict with a {kind} for each layer, such as {{'work': {kind}}}.")


def _check_frame(frame: pd.DataFrame) -> None:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Got a {type(frame).__name__}; give a pandas DataFrame.")
    for column in ("layer", "source", "target"):
        if list(frame.columns).count(column) != 1:
            raise InputError(
                f"The table needs one column named {column!r} and has {list(frame.columns)}; "
                "rename its columns to layer, source, target and, optionally, weight."
            )
        for row in frame.index[frame[column].isna()][:1]:
            raise InputError(f"Row {plain(row)!r} has no {column}; fill it in or drop the row.")


def _numeric(weights: pd.Series) -> np.ndarray:
    try:
        return weights.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"A weight is not a number ({error}); correct or drop it.") from None


def _entries(name: Any, matrix: Any, nodes: list[Any] | None) -> sparse.coo_array:
    if isinstance(matrix, pd.DataFrame) and nodes is not None:
        if set(matrix.index) == set(matrix.columns) == set(nodes):
            matrix = matrix.loc[nodes, nodes]
        elif not all(isinstance(axis, pd.RangeIndex) for axis in matrix.axes):
            raise InputError(f"Layer {name!r} must name the same nodes in its rows and columns.")
    try:
        entries = sparse.coo_array(
            matrix if sparse.issparse(matrix) else np.asarray(matrix, float), dtype=float
        )
    except (TypeError, ValueError):
        raise InputError(f"Layer {name!r} is no matrix of numbers; give a square one.") from None
    return entries
