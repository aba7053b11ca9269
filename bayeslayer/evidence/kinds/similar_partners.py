"""Similar partners: a node that has much the same partners as one end links to the other end.

The second stage measures this by the Jaccard index. The first has *peers*, which have like links in
the target, and *look-alikes*, which have like links in the most similar layers.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from bayeslayer.evidence.base import OTHER_LAYERS, Feature, Features, Search, Wording
from bayeslayer.evidence.channel import ROUNDING, Channel
from bayeslayer.evidence.context import GraphContext, derived
from bayeslayer.evidence.core import FULL, Square, core_of, for_products, off_diagonal
from bayeslayer.evidence.node_similarity import (
    NodeSimilarity,
    SimilarNodes,
    jaccard,
    shared_partners,
    voted_candidates,
    voted_pairs,
    votes,
)
from bayeslayer.evidence.witnesses import Witness, here_or_anywhere, similar_nodes
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.sparse_product import Chain
from bayeslayer.linalg.walks import steps, walk
from bayeslayer.utils.arrays import Ends, Matrix
from bayeslayer.utils.errors import counted

# All peers, and the closest: how often p is doubled, and the weight of an imagined linkless peer.
_PEERS = ((0, 1e-2), (2, 1e-4))
_SHARP = 3  # the power of similarity in a proposal, which favours a node's very nearest


class SimilarPartners(SimilarNodes):
    KIND = "similar partners"
    wording = Wording(
        "similar nodes have the link",
        "Similar nodes",
        "A node with much the same partners has this link.",
    )

    def channels(self) -> Iterator[Channel]:
        context, core = self.context, core_of(self.context)
        links = core.cut(context.links)
        by_rows = _peer_votes(links)
        by_columns = _peer_votes(links.T) if context.target.directed else by_rows
        yield core.channel(self.term("peers of both nodes have it"), by_rows[0] * by_columns[0].T)
        rows, columns = by_rows[1], by_columns[1].T
        yield core.channel(self.term("closest peers of both nodes have it"), rows * columns)
        either = np.square(rows**2) + np.square(columns**2)
        yield core.channel(self.term("closest peers of either node have it"), either)
        if context.auxiliary.chosen:
            yield from self._from_similar_layers(links)

    def features(self, i: Ends, j: Ends) -> Features:
        context, reason, near = self.context, self.wording.reason, []
        for end in context.ends(i, j):
            similarity = by_partners(context, end.is_source)
            yield from votes(Feature("partners", reason, core=True), similarity, end)
            near.append(similarity.neighbourhoods(end.own))
            linked = walk(Rows(near[-1]), end.others_partners, end.own, end.other).total
            yield Feature(f"links from neighbourhood, {end.name}", reason), linked
            if context.auxiliary.layers:
                family = Feature("partners in all layers", reason, OTHER_LAYERS)
                yield from votes(family, _in_all_layers(context), end)
        between = walk(Rows(near[0], context.links), near[1], i, j).total
        yield Feature("links between neighbourhoods", reason, core=True), between

    def proposals(self) -> Iterator[Chain]:
        context, everyone = self.context, np.arange(self.context.target.n_nodes)
        near = (by_partners(context, x).candidates(everyone).power(_SHARP) for x in (True, False))
        yield voted_pairs(context.links, *near)

    def candidates(self, search: Search) -> Iterator[Rows]:
        context, end = self.context, search.end
        own = by_partners(context, end.is_source)
        yield from voted_candidates(own, by_partners(context, not end.is_source), search)
        yield Rows(own.candidates(search.rows), end.partners)
        if context.auxiliary.layers:
            yield from voted_candidates(_in_all_layers(context), _in_all_layers(context), search)

    def witnesses(self, i: Ends, j: Ends, count: int) -> list[Witness]:
        context = self.context

        def find(i: Ends, j: Ends, anywhere: bool) -> list[Witness]:
            sources, targets = (jaccard(self._profiles(x, anywhere)) for x in (True, False))
            found = steps(sources, context.back, i, j), steps(targets, context.links, j, i)
            return similar_nodes(*found, i, j, count)

        return here_or_anywhere(find, i, j, bool(context.auxiliary.layers))

    def resemblance(self, witness: Witness, like: int, in_full: bool) -> str:
        rows = self._profiles(like == witness.route[0], witness.anywhere)
        twin, [name] = witness.route[1], self.names([like])
        shared, own = (
            len(shared_partners(rows, twin, like)),
            rows.indptr[twin + 1] - rows.indptr[twin],
        )
        if not in_full:
            return f"shares {counted(shared, 'partner')} with {name}"
        partners = f"{shared:,} of its {counted(int(own), 'partner')}"
        return f"shares {partners} with {name}" + ", counting all layers" * witness.anywhere

    def _profiles(self, of_sources: bool, anywhere: bool) -> Matrix:
        context = self.context
        return context.union if anywhere else context.links if of_sources else context.back

    def _from_similar_layers(self, links: Square) -> Iterator[Channel]:
        """Ask the look-alikes if they have the link."""
        context, core = self.context, core_of(self.context)
        target, nodes = context.target, core.nodes
        layers = [context.auxiliary.layers[name] for name in context.auxiliary.chosen]
        known = np.outer(target.measured[nodes], target.measured[nodes]) - core.cut(target.unknown)
        known *= target.blocks.hold(nodes[:, None], nodes)
        rows = columns = _cosine(sparse.hstack(layers, format="csr")[nodes].sign())
        if target.directed:
            columns = _cosine(sparse.vstack(layers, format="csr")[:, nodes].sign().T)
        factor = for_products(links)
        rows = (rows @ factor) / (rows @ known + ROUNDING)
        columns = (factor @ columns) / (known @ columns + ROUNDING)
        either = self.term("look-alikes of either node have it", pooled=True)
        yield core.channel(either, rows + columns)
        both = self.term("look-alikes of both nodes have it", pooled=True)
        yield core.channel(both, rows * columns)
        yield core.channel(either.times_votes(), (rows + columns) * core.cut(context.chosen_votes))


def by_partners(context: GraphContext, of_sources: bool) -> NodeSimilarity:
    """Return how alike nodes are by their partners, as sources or as targets."""
    return _by_partners(context, of_sources or not context.target.directed)


@derived
def _by_partners(context: GraphContext, of_sources: bool) -> NodeSimilarity:
    profiles = context.links if of_sources else context.back
    return NodeSimilarity(jaccard(profiles), context.target.measured)


@derived
def _in_all_layers(context: GraphContext) -> NodeSimilarity:
    return NodeSimilarity(jaccard(context.union), context.target.measured)


def _cosine(profiles: Matrix) -> Square:
    """Return the fourth power of the cosine between the nodes' rows."""
    if profiles.nnz > FULL * np.prod(profiles.shape, dtype=float):
        whole = profiles.astype(np.float32).toarray()
        common = (whole @ whole.T).astype(float)
    else:
        common = (profiles @ profiles.T).toarray()
    sizes = np.maximum(common.diagonal(), 1)
    return off_diagonal(np.square(common**2 / np.outer(sizes, sizes)))


def _peer_votes(links: Square) -> list[Square]:
    """Return the share of i's peers that link to j, for each kind of peers.

    The peer k weighs (c_ik² / (s_i·s_k))ᵖ, where c counts shared partners and s is a degree plus 1.
    """
    factor, (i, j), size = for_products(links), links.nonzero(), links.sum(axis=1) + 1
    common = off_diagonal(factor @ links.T)
    weights = common**2 / np.outer(size, size)
    # Without the link (i, j), i is one smaller and shares one less with the peers that have j.
    fewer, growth = np.maximum(common - 1, 0) ** 2 / np.outer(size, size), size[i] / (size[i] - 1)
    shares = []
    for squarings, doubt in _PEERS:
        for _ in range(squarings):
            weights, fewer, growth = weights**2, fewer**2, growth**2
        votes, total = weights @ factor, weights.sum(axis=1, keepdims=True) - weights
        holding, lacking = growth * (fewer @ factor)[i, j], growth * (total[i, j] - votes[i, j])
        votes /= total + doubt
        votes[i, j] = holding / (holding + lacking + doubt)
        shares.append(votes)
    return shares
