"""What the second stage may look at, with the matrices that it makes from that."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from bayeslayer.kernels.walks import best_of_rows
from bayeslayer.network.node_data import NodeData
from bayeslayer.network.target import Lenders, Target
from bayeslayer.support.arrays import Ends, Matrix, Pairs, PerNode, symmetrised

NEAREST = 5  # nodes in a neighbourhood


@dataclass(frozen=True)
class Surroundings:
    """All but the target layer, which the inner folds therefore share."""

    lenders: Lenders
    node_data: NodeData
    n_nodes: int

    @cached_property
    def votes(self) -> Matrix:
        """How many other layers hold each pair."""
        layers, n = list(self.lenders.layers.values()), self.n_nodes
        if not layers:
            return sparse.csr_array((n, n))
        rows = np.concatenate([np.repeat(np.arange(n), np.diff(x.indptr)) for x in layers])
        columns = np.concatenate([each.indices for each in layers])
        return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(n, n))

    @cached_property
    def nearest(self) -> dict[str, Matrix]:
        """Each node's nearest few by each similarity, with weights that add up to 1."""
        found = {}
        for name, matrix in self.node_data.similarities.items():
            near = best_of_rows(matrix, NEAREST)
            shares = near.data / np.repeat(near.sum(axis=1), np.diff(near.indptr))
            found[name] = sparse.csr_array((shares, near.indices, near.indptr), near.shape)
        return found


@dataclass(frozen=True)
class Scene:
    """The target layer as one fit sees it: in an inner fold, without the hidden links."""

    target: Target
    around: Surroundings

    @cached_property
    def links(self) -> Matrix:
        return self.target.links.sign().astype(float)

    @cached_property
    def back(self) -> Matrix:
        """Row j lists the nodes that link to j."""
        return self.links.T.tocsr() if self.target.directed else self.links

    @cached_property
    def graph(self) -> Matrix:
        return symmetrised(self.links) if self.target.directed else self.links

    @cached_property
    def degree(self) -> PerNode:
        return np.diff(self.graph.indptr).astype(float)

    @cached_property
    def elsewhere(self) -> Matrix:
        return self.around.votes.sign()

    @cached_property
    def union(self) -> Matrix:
        """The pairs that any layer holds, in either direction."""
        return symmetrised(self.links + self.elsewhere).sign()

    @cached_property
    def nearest_by_data(self) -> Matrix:
        return sum(self.around.nearest.values(), sparse.csr_array(self.links.shape))

    def oriented(self, i: Ends, j: Ends) -> Pairs:
        """Give an undirected pair one order: by kind, and then the less known node first."""
        if self.target.directed:
            return i, j
        flip = self._places[i] > self._places[j]
        return np.where(flip, j, i), np.where(flip, i, j)

    @cached_property
    def _places(self) -> Ends:
        everywhere = np.diff(self.union.indptr)
        ties = self.union @ everywhere, self.graph @ self.degree, everywhere
        return np.argsort(np.lexsort((*ties, self.degree, self.target.blocks.kind)))
