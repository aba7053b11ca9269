"""The target layer as the second stage sees it, with the matrices that it makes from that."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bayeslayer.linalg.rows import Rows
from bayeslayer.network.target import Target
from bayeslayer.reranker.likeness import NodeSimilarity, jaccard
from bayeslayer.reranker.rules import paths_of_three
from bayeslayer.reranker.surroundings import Surroundings
from bayeslayer.utils.arrays import Ends, Matrix, Pairs, PerNode, symmetrised


class End(NamedTuple):
    """Pairs as seen from one of their ends."""

    name: str
    own: Ends
    other: Ends
    partners: Matrix  # row i lists the nodes that i has a link with, at this end
    others_partners: Matrix  # the same for the other end
    likeness: NodeSimilarity  # by the partners at this end

    @property
    def degree(self) -> PerNode:
        return np.diff(self.partners.indptr).astype(float)

    @property
    def others_degree(self) -> PerNode:
        return np.diff(self.others_partners.indptr).astype(float)


@dataclass(frozen=True)
class Scene:
    """In an inner fold, ``target`` is without the hidden links."""

    target: Target
    around: Surroundings

    def ends(self, i: Ends, j: Ends) -> tuple[End, End]:
        as_source, as_target = self.likeness
        return (
            End("source", i, j, self.links, self.back, as_source),
            End("target", j, i, self.back, self.links, as_target),
        )

    def oriented(self, i: Ends, j: Ends) -> Pairs:
        """Give an undirected pair one order: by kind, and then the less known node first."""
        if self.target.directed:
            return i, j
        flip = self._places[i] > self._places[j]
        return np.where(flip, j, i), np.where(flip, i, j)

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
    def union(self) -> Matrix:
        """The pairs that any layer holds, in either direction."""
        return symmetrised(self.links + self.around.votes).sign()

    @cached_property
    def allocation(self) -> Matrix:
        return _by_degree_of_target(self.graph)

    @cached_property
    def allocation_anywhere(self) -> Matrix:
        return _by_degree_of_target(self.union)

    @cached_property
    def paths(self) -> Rows:
        """The first two steps of L3."""
        return Rows.of(*paths_of_three(self.links)[:2]).kept()

    @cached_property
    def likeness(self) -> tuple[NodeSimilarity, NodeSimilarity]:
        """How alike nodes are by their partners, as sources and as targets."""
        forward = NodeSimilarity(jaccard(self.links), self.target.measured)
        if not self.target.directed:
            return forward, forward
        return forward, NodeSimilarity(jaccard(self.back), self.target.measured)

    @cached_property
    def likeness_anywhere(self) -> NodeSimilarity:
        return NodeSimilarity(jaccard(self.union), self.target.measured)

    @cached_property
    def likeness_by(self) -> dict[str, NodeSimilarity]:
        given = self.around.node_data.similarities
        return {
            name: NodeSimilarity(Rows.of(each), self.target.measured)
            for name, each in given.items()
        }

    @cached_property
    def _places(self) -> Ends:
        everywhere = np.diff(self.union.indptr)
        ties = self.union @ everywhere, self.graph @ self.degree, everywhere
        return np.argsort(np.lexsort((*ties, self.degree, self.target.blocks.kind)))


def _by_degree_of_target(graph: Matrix) -> Matrix:
    shares = 1 / np.diff(graph.indptr)[graph.indices]
    return sparse.csr_array((shares, graph.indices, graph.indptr), graph.shape)
