"""The core: the best-linked nodes, among which evidence may cost an array of all their pairs."""

from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from bayeslayer.evidence import channel
from bayeslayer.evidence.channel import Channel, Term
from bayeslayer.evidence.context import GraphContext, derived
from bayeslayer.linalg.patterns import compact
from bayeslayer.utils.arrays import Floats, Ints, Matrix, Pairs

# Of n nodes with a link in some layer the core holds all, or if they are more than the most,
# most² / n of them, but never fewer than the least. So accuracy does not jump at any size.
MOST_NODES, LEAST_NODES = 1000, 400
FULL = 0.02  # above this share of entries, a dense product is the quicker

Square: TypeAlias = Annotated[Floats, "core core"]


class Core(NamedTuple):
    nodes: Annotated[Ints, "core"]  # in the network's order
    decisive: Pairs  # the links, by place in the core, without which an end would be outside
    n_nodes: int  # of the network

    def cut(self, matrix: Matrix) -> Square:
        return matrix[self.nodes][:, self.nodes].toarray()

    def restrict(self, whole: Channel) -> Square:
        return whole.with_rows(self.nodes).with_columns(self.nodes).dense()

    def channel(self, term: Term, values: Square) -> Channel:
        """Return the values among all nodes. A pair that owes its place to its link gets none."""
        return Channel(term, self._embedded(values.astype(np.float32)))

    def _embedded(self, values: Square) -> Matrix | Floats:
        dense = self.n_nodes <= channel.DENSE_NODES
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


@derived
def core_of(context: GraphContext) -> Core:
    """Order the nodes by their links in the target, and then by those in other layers."""
    links, n = context.links, context.target.n_nodes
    own = np.diff(links.indptr) + context.target.directed * links.sum(axis=0)
    elsewhere = np.diff(context.pool.graph.indptr) if context.auxiliary.layers else np.zeros(n)
    n_linked = int(np.count_nonzero(own + elsewhere))
    size = min(n_linked, max(MOST_NODES**2 // max(n_linked, 1), LEAST_NODES))
    standing = own + np.argsort(np.argsort(elsewhere, kind="stable")) / n
    order = np.argsort(-standing)
    nodes = np.sort(order[:size])
    best_outside = standing[order[size]] if size < n_linked else -np.inf
    marginal = standing[nodes] - 1 < best_outside
    i, j = links[nodes][:, nodes].nonzero()
    decisive = marginal[i] | marginal[j]
    return Core(nodes, (i[decisive], j[decisive]), n)


def for_products(links: Square) -> Square | Matrix:
    return links if links.mean() > FULL else sparse.csr_array(links)


def off_diagonal(matrix: Square) -> Square:
    np.fill_diagonal(matrix, 0)
    return matrix
