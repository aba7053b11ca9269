"""Shared neighbours: two nodes that are linked to the same third one, in any layer."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from bayeslayer.evidence.base import OTHER_LAYERS, Evidence, Feature, Features, Search, Wording
from bayeslayer.evidence.channel import Channel, Term, of_chain
from bayeslayer.evidence.context import GraphContext, derived
from bayeslayer.evidence.core import core_of, for_products
from bayeslayer.evidence.kinds.similar_partners import by_partners
from bayeslayer.evidence.node_similarity import without_hubs
from bayeslayer.evidence.witnesses import Link, Witness, along, here_or_anywhere
from bayeslayer.linalg.patterns import compact, reciprocal, row_counts, times_columns, times_rows
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.sparse_product import Chain
from bayeslayer.linalg.walks import walk
from bayeslayer.utils.arrays import Ends, Matrix, symmetrised

_ACROSS = "shared neighbours across layers"


class SharedNeighbours(Evidence):
    KIND = "neighbours"
    wording = Wording(
        "shared neighbours", "Shared neighbours", "Both are linked to the same third node."
    )

    def channels(self) -> Iterator[Channel]:
        context, core = self.context, core_of(self.context)
        plain = [resource_allocation(context)]
        if context.auxiliary.layers:
            elsewhere = self.term("shared neighbours in other layers", pooled=True)
            yield _allocated(elsewhere, context.pool.graph)
            plain.append(self._across_layers().tabulated())
        for channel in plain:
            yield channel
            yield core.channel(channel.term.squared(), core.restrict(channel) ** 2)

        graph = core.cut(context.graph)
        common, degree = for_products(graph) @ graph, graph.sum(axis=1, keepdims=True) - graph
        overlap = common / (degree + degree.T - common + 1)
        yield core.channel(self.term("share of neighbours in common"), overlap**2)

    def features(self, i: Ends, j: Ends) -> Features:
        context, reason = self.context, self.wording.reason
        graph = context.graph
        yield Feature("shared neighbours", reason, core=True), walk(Rows(graph), graph, i, j).total
        rare = walk(_allocation(context, False), graph, i, j).total
        yield Feature("resource allocation", reason), rare
        if context.target.directed:
            for name, end in zip(("onward", "backward"), context.ends(i, j), strict=True):
                steps = walk(Rows(end.partners), end.others_partners, i, j).total
                yield Feature(f"two steps {name}", reason), steps
        else:
            near_i, near_j = (by_partners(context, True).neighbourhoods(end) for end in (i, j))
            overlap = walk(Rows(near_i), near_j, i, j).total
            yield Feature("overlap of neighbourhoods", reason), overlap
        if context.auxiliary.layers:
            rare = walk(_allocation(context, True), context.union, i, j).total
            yield Feature("resource allocation in all layers", _ACROSS, OTHER_LAYERS), rare

    def proposals(self) -> Iterator[Chain]:
        if self._has_triangles:
            graph, degree = self.context.graph, np.maximum(self.context.degree, 1)
            yield graph, times_rows(1 / np.sqrt(degree), without_hubs(graph))

    def candidates(self, search: Search) -> Iterator[Rows]:
        if self._has_triangles and not search.is_repeat:
            yield Rows(_allocation(self.context, False).first, without_hubs(self.context.graph))

    def witnesses(self, i: Ends, j: Ends, count: int) -> list[Witness]:
        context = self.context

        def find(i: Ends, j: Ends, anywhere: bool) -> list[Witness]:
            graph = context.union if anywhere else context.graph
            return along(_allocation(context, anywhere), graph, i, j, count)

        return here_or_anywhere(find, i, j, bool(context.auxiliary.layers))

    def phrase(self, witness: Witness) -> str:
        return f"shared neighbour {self.names(witness.route)[1]}{witness.others}"

    def sentence(self, witness: Witness, links: list[Link]) -> str:
        return f"{self.names(witness.route)[1]} is a neighbour of both{self.unless_plain(links)}."

    @property
    def _has_triangles(self) -> bool:
        return bool(np.diag(self.context.target.blocks.joins).any())

    def _across_layers(self) -> Channel:
        """Count neighbours that one node has in the target and the other in similar layers."""
        context, graph = self.context, self.context.graph
        typical = symmetrised(context.chosen_votes) / len(context.auxiliary.chosen)
        scale = reciprocal(graph.sum(axis=1) + typical.sum(axis=1))
        first = sparse.hstack([times_columns(each, scale) for each in (graph, typical)], "csr")
        last = sparse.vstack([typical, graph], "csr")
        return of_chain(self.term(_ACROSS, pooled=True), compact(first), compact(last))


@derived
def resource_allocation(context: GraphContext) -> Channel:
    return _allocated(SharedNeighbours(context).term(), context.graph).tabulated()


def _allocated(term: Term, graph: Matrix) -> Channel:
    return of_chain(term, _by_degree(graph), graph)


@derived
def _allocation(context: GraphContext, anywhere: bool) -> Rows:
    return Rows(_by_degree(context.union if anywhere else context.graph))


def _by_degree(graph: Matrix) -> Matrix:
    """Return G·D⁻¹, by which a neighbour of degree d counts 1/d: a hub is everyone's neighbour."""
    return times_columns(graph, reciprocal(row_counts(graph)))
