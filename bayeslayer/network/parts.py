"""What a network is made of. The rest of the package works with this, not with ``Multiplex``."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Annotated

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.network.node_data import Categories, NodeData, padded
from bayeslayer.network.pair_data import PairData
from bayeslayer.utils.arrays import Ints, Matrix, PerNode
from bayeslayer.utils.labels import NodeIndex, plain, unknown_label


@dataclass(frozen=True)
class Layer:
    """Positive weights without loops. An undirected link is stored both ways."""

    weights: Matrix
    directed: bool
    number: int | None = None  # the layer's own number, where a file gives one
    side: Annotated[Ints, "nodes"] | None = None  # 1 if mostly given as source, −1 as target
    joins: tuple[tuple[str, str], ...] = ()  # pairs of kinds, where the user stated them
    derived: dict[str, PerNode] = field(default_factory=dict, init=False)  # kept for later fits

    def links(self) -> sparse.coo_array:
        """Return each link once."""
        return self.weights.tocoo() if self.directed else sparse.triu(self.weights, format="coo")


@dataclass(frozen=True)
class Parts:
    index: NodeIndex
    layers: dict[Hashable, Layer]
    notes: tuple[str, ...] = ()
    kinds: Categories | None = None  # without gaps
    node_data: NodeData = field(default_factory=NodeData)
    carried: pd.DataFrame | None = None  # by node label; unused until the user names a column
    n_new: int = 0  # the last nodes, which came from node tables and were never measured
    dated: pd.DataFrame | None = None  # by position: layer, source, target; then date and weight
    pair_data: PairData = field(default_factory=dict)
    names: tuple[str, ...] = ()  # for people to read: one for each node, or none at all
    files: tuple[str, ...] = ()  # the paths that it was read from, which no output may replace

    def noting(self, note: str) -> "Parts":
        return replace(self, notes=(*self.notes, note))

    def with_new_nodes(self, labels: list[Hashable], kind: int | None) -> "Parts":
        """Add nodes with no link. Without ``kind``, the caller must then give them one."""
        extra = len(labels)
        layers = {
            name: replace(
                layer,
                weights=padded(layer.weights, extra),
                side=None if layer.side is None else np.pad(layer.side, (0, extra)),
            )
            for name, layer in self.layers.items()
        }
        return replace(
            self,
            index=NodeIndex([*self.index.labels, *labels]),
            layers=layers,
            kinds=self.kinds and self.kinds.padded(extra, -1 if kind is None else kind),
            node_data=self.node_data.padded(extra),
            n_new=self.n_new + extra,
            pair_data={
                name: column._replace(codes=padded(column.codes, extra))
                for name, column in self.pair_data.items()
            },
            names=self.names and (*self.names, *[""] * extra),
        )

    def linked_layers(self) -> list[Hashable]:
        return [name for name, layer in self.layers.items() if layer.weights.nnz]

    def numbers(self) -> list[int | None]:
        given = [layer.number for layer in self.layers.values()]
        if None not in given:
            return given
        # Counting positions among layers labelled 0, 1, 2 would make "3" mean layer 2.
        digits = [re.fullmatch(r"\d{1,18}", str(name)) for name in self.layers]
        if any(digits):
            return [int(match[0]) if match else None for match in digits]
        return list(range(1, len(given) + 1))

    def find(self, layer: object) -> Hashable | None:
        """Find a layer by its label, or else by its number."""
        if isinstance(layer, Hashable) and layer in self.layers:
            return plain(layer)
        for keys in (self.layers, self.numbers()):
            for key, name in zip(keys, self.layers, strict=True):
                if key is not None and str(key) == str(layer):
                    return name
        return None

    def resolve(self, layer: object) -> Hashable:
        name = self.find(layer)
        if name is None:
            raise unknown_label("layer", layer, self.layers)
        return name

    def with_weights(self, name: Hashable, weights: Matrix) -> "Parts":
        """Return the network with other links in one layer."""
        layers = self.layers | {name: replace(self.layers[name], weights=weights)}
        return replace(self, layers=layers)
