"""Degrees: nodes that have many links, or a certain sort of partner, tend to have more."""

from collections.abc import Callable, Iterator
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bayeslayer.evidence.base import OTHER_LAYERS, Evidence, Feature, Features, Search, Wording
from bayeslayer.evidence.channel import Channel, Term
from bayeslayer.evidence.context import End, GraphContext, derived
from bayeslayer.evidence.kinds.similar_partners import by_partners
from bayeslayer.linalg.patterns import entries, times_rows, with_values
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.sparse_product import Chain
from bayeslayer.linalg.strongest import best_of_rows
from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import Ends, Floats, PerNode, PerPair

PSEUDO_DEGREE = 0.3  # added to a degree, so that a node with no link may get one
_POPULAR = 60  # nodes of each kind that are a candidate partner of every node


class Degrees(Evidence):
    KIND = "degrees"
    wording = Wording(
        "how many links the nodes have",
        "Link counts",
        "Nodes with this many links, and such partners, often have more.",
    )

    def channels(self) -> list[Channel]:
        return degree_products(self.context)

    def features(self, i: Ends, j: Ends) -> Features:
        for end in self.context.ends(i, j):
            yield from self._of_one_end(end)

    def proposals(self) -> Iterator[Chain]:
        """Yield all pairs evenly, and in proportion to their degrees."""
        context = self.context
        ends = list(zip(*context.target.blocks, strict=True))
        sources, targets = (sparse.csr_array(np.array(side, float).T) for side in ends)
        yield sources, targets.T.tocsr()
        out_of, into = (np.diff(each.indptr) + 0.5 for each in (context.links, context.back))
        yield times_rows(out_of, sources), times_rows(into, targets).T.tocsr()

    def candidates(self, search: Search) -> Iterator[Rows]:
        if search.by_node:  # otherwise the first stage finds these
            kind, n = self.context.target.blocks.kind, self.context.target.n_nodes
            by_kind = sparse.csr_array((search.end.others_degree + 0.5, (kind, np.arange(n))))
            popular = sparse.csr_array(best_of_rows(by_kind, _POPULAR).sum(axis=0)[None])
            yield Rows(sparse.csr_array(np.ones((n, 1))), popular)

    def _of_one_end(self, end: End) -> Features:
        def named(name: str, source: str = "", core: bool = False) -> Feature:
            return Feature(f"{name}, {end.name}", self.wording.reason, source, core)

        context, degree, own, partners = self.context, end.degree, end.own, end.partners
        yield named("degree", core=True), degree[own]
        if context.target.directed:
            yield named("opposite degree"), end.others_degree[own]
        busy = partners @ np.log1p(end.others_degree)
        yield named("mean log degree of partners"), busy[own] / np.maximum(degree[own], 1)
        yield named("partners with no other"), (partners @ (end.others_degree == 1))[own]
        near = by_partners(context, end.is_source).neighbourhoods(own)
        yield named("degree of neighbourhood"), (near @ degree)[own]
        if context.auxiliary.layers:
            yield (
                named("degree elsewhere", OTHER_LAYERS),
                context.votes.sum(int(end.is_source))[own],
            )


class _Trait(NamedTuple):
    """A number for each node, and for each link what it would be at one end without that link."""

    of_node: PerNode
    without_link: PerPair

    def map(self, function: Callable[[Floats], Floats]) -> "_Trait":
        return _Trait(function(self.of_node), function(self.without_link))


@derived
def degree_products(context: GraphContext) -> list[Channel]:
    """Return products of something about the source and something about the target.

    The first two are those of two busy nodes, and of two quiet ones.
    """
    target, links = context.target, context.links
    i, j = entries(links)
    source, end = _traits(target, i, j), _traits(target, j, i)

    def channel(name: str, reason: str, *products: tuple[str, str]) -> Channel:
        pairs = [(source[first], end[second]) for first, second in products]
        outer = tuple(
            np.column_stack([t.of_node for t in side]) for side in zip(*pairs, strict=True)
        )
        changes = (a.without_link * b.without_link - a.of_node[i] * b.of_node[j] for a, b in pairs)
        change = reduce(add, changes)
        corrections = with_values(links, change) if change.any() else sparse.csr_array(links.shape)
        return Channel(Term((Degrees.KIND,), name, reason), corrections, outer)

    def both(name: str, trait: str) -> Channel:
        return channel(name, name, (trait, trait))

    def either(name: str, one: str, other: str) -> list[Channel]:
        reason = "one node has many links"
        if not target.directed:
            return [channel(name.format("one node"), reason, (one, other), (other, one))]
        return [
            channel(name.format("the source"), reason, (one, other)),
            channel(name.format("the target"), reason, (other, one)),
        ]

    return [
        both("both nodes have many links", "busy"),
        both("both nodes have few known links", "quiet"),
        both("base rate", "any"),
        *either("{} has many links", "busy", "any"),
        *either("{} often links to nodes with no other link", "pioneer", "new"),
    ]


def or_typical(values: PerNode, target: Target) -> PerNode:
    """Take a node that was never measured to be typical of its kind, not isolated."""
    kind, measured = target.blocks.kind, target.measured
    means = np.bincount(kind, values * measured) / np.maximum(np.bincount(kind, measured), 1)
    return np.where(measured, values, means[kind])


def _traits(target: Target, own: Ends, partner: Ends) -> dict[str, _Trait]:
    """Describe the nodes as the ``own`` end of links."""
    n = target.n_nodes

    def count(which: Floats) -> _Trait:
        total = np.bincount(own, which, n).astype(float, copy=False)
        return _Trait(or_typical(total, target), total[own] - which)

    degree = count(np.ones(len(own)))
    only_link = np.bincount(partner)[partner] == 1
    return {
        "any": degree.map(np.ones_like),
        "busy": degree.map(lambda links: links + PSEUDO_DEGREE),
        "quiet": degree.map(lambda links: 1 / (links + 1)),
        "new": degree.map(lambda links: 1.0 * (links == 0)),
        # Good–Turing: a node's partners seen only once tell how often its next one is new.
        "pioneer": count(only_link),
    }
