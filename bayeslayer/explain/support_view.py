"""The part of the network around some pairs, in which their support is looked for."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, Ints, Matrix, NodeMask, symmetrised, values_at


class Link(NamedTuple):
    """A link of the network, in the direction in which it was recorded."""

    layer: Hashable
    source: int
    target: int
    directed: bool


class View:
    """Every link that touches one of the pairs' nodes or their neighbours, as 0 or 1.

    That is all that a shared neighbour, a path of three or a look-alike depends on, so the work
    that follows grows with the pairs and not with the network.
    """

    def __init__(self, fitted: Fitted, i: Ends, j: Ends) -> None:
        self.fitted, self.i, self.j = fitted, i, j

    @cached_property
    def links(self) -> Matrix:
        return self._around([self.fitted.target.links])

    @cached_property
    def back(self) -> Matrix:
        """Row j lists the nodes that link to j."""
        return self.links.T.tocsr() if self.fitted.target.directed else self.links

    @cached_property
    def graph(self) -> Matrix:
        return symmetrised(self.links) if self.fitted.target.directed else self.links

    @cached_property
    def union(self) -> Matrix:
        """The pairs that any layer holds, in either direction."""
        layers = [self.fitted.target.links, *self.fitted.auxiliary.layers.values()]
        return symmetrised(self._around(layers))

    @cached_property
    def auxiliary(self) -> list[Hashable]:
        """The other layers, by weight and then by similarity."""
        weights = self.fitted.layer_weights()
        return sorted(self.fitted.auxiliary.layers, key=lambda name: -np.mean(weights.get(name, 0)))

    def recorded(self, layer: Hashable) -> tuple[Matrix, bool]:
        """Return a layer as it was given, and whether it has a direction."""
        target, auxiliary = self.fitted.target, self.fitted.auxiliary
        if layer not in auxiliary.layers:
            return target.links, target.directed
        return auxiliary.one_way.get(layer, auxiliary.layers[layer]), layer in auxiliary.one_way

    def links_between(self, a: Ints, b: Ints, layers: Iterable[Hashable]) -> list[Link]:
        """Return a link for each pair from the first layer that has one, from a to b if it can."""
        found, left = {}, np.arange(len(a))
        for layer in layers:
            matrix, directed = self.recorded(layer)
            for x, y in [(a, b), (b, a)][: 1 + directed]:
                held = values_at(matrix, x[left], y[left]) > 0
                for place in left[held].tolist():
                    found[place] = Link(layer, int(x[place]), int(y[place]), directed)
                left = left[~held]
            if not len(left):
                break
        return [found[place] for place in range(len(a))]

    def _around(self, layers: list[Matrix]) -> Matrix:
        near = np.zeros(self.fitted.target.n_nodes, bool)
        near[self.i] = near[self.j] = True
        for ends in [_touching(layer, near) for layer in layers]:
            near[ends] = True
        rows, columns = np.hstack([_touching(layer, near) for layer in layers])
        return sparse.csr_array((np.ones(len(rows)), (rows, columns)), layers[0].shape).sign()


def _touching(layer: Matrix, nodes: NodeMask) -> Ints:
    """Return a row of sources and a row of targets of the links that touch these nodes."""
    kept = np.flatnonzero(np.repeat(nodes, np.diff(layer.indptr)) | nodes[layer.indices])
    return np.stack([np.searchsorted(layer.indptr, kept, "right") - 1, layer.indices[kept]])
