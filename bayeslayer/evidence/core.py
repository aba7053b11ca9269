"""The core: the best-linked nodes, among which evidence may cost an array of all their pairs."""

from typing import Annotated, NamedTuple

import numpy as np
from scipy import sparse

from bayeslayer.evidence.sources import Sources
from bayeslayer.linalg.patterns import compact
from bayeslayer.utils.arrays import Floats, Ints, Matrix, Pairs

# Of n nodes with a link in some layer the core holds all, or if they are more than the most,
# most² / n of them, but never fewer than the least. So no size is a step.
MOST_NODES, LEAST_NODES = 1000, 400


class Core(NamedTuple):
    nodes: Annotated[Ints, "core"]  # in the network's order
    decisive: Pairs  # the links, by place in the core, without which an end would be outside
    n_nodes: int  # of the network

    @classmethod
    def of(cls, sources: Sources) -> "Core":
        """Order the nodes by their links in the target, and then by those in other layers."""
        links, n = sources.links, sources.target.n_nodes
        own = np.diff(links.indptr) + sources.target.directed * links.sum(axis=0)
        elsewhere = np.diff(sources.pool.graph.indptr) if sources.auxiliary.layers else np.zeros(n)
        n_linked = int(np.count_nonzero(own + elsewhere))
        size = min(n_linked, max(MOST_NODES**2 // max(n_linked, 1), LEAST_NODES))
        standing = own + np.argsort(np.argsort(elsewhere, kind="stable")) / n
        order = np.argsort(-standing)
        nodes = np.sort(order[:size])
        best_outside = standing[order[size]] if size < n_linked else -np.inf
        marginal = standing[nodes] - 1 < best_outside
        i, j = links[nodes][:, nodes].nonzero()
        decisive = marginal[i] | marginal[j]
        return cls(nodes, (i[decisive], j[decisive]), n)

    def cut(self, matrix: Matrix) -> Annotated[Floats, "core core"]:
        return matrix[self.nodes][:, self.nodes].toarray()

    def embed(self, values: Annotated[Floats, "core core"], dense: bool) -> Matrix | Floats:
        """Return the values among all nodes. A pair that owes its place to its link gets none."""
        values = values.astype(np.float32)
        values[self.decisive] = 0
        np.fill_diagonal(values, 0)
        if len(self.nodes) == self.n_nodes and dense:
            return values
        if dense:
            whole = np.zeros((self.n_nodes, self.n_nodes), np.float32)
            whole[np.ix_(self.nodes, self.nodes)] = values
            return whole
        i, j = values.nonzero()
        ends = self.nodes[i], self.nodes[j]
        return compact(sparse.csr_array((values[i, j].astype(float), ends), (self.n_nodes,) * 2))
