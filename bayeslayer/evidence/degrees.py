"""Evidence channels that multiply something about the source by something about the target."""

from collections.abc import Callable
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bayeslayer.evidence.channel import Channel
from bayeslayer.evidence.keys import Key, Reason
from bayeslayer.evidence.sources import Sources
from bayeslayer.linalg.patterns import entries, with_values
from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import Ends, Floats, PerNode, PerPair

PSEUDO_DEGREE = 0.3  # added to a degree, so that a node with no link may get one


class _Trait(NamedTuple):
    """A number for each node, and for each link what it would be at one end without that link."""

    of_node: PerNode
    without_link: PerPair

    def map(self, function: Callable[[Floats], Floats]) -> "_Trait":
        return _Trait(function(self.of_node), function(self.without_link))


def channels(sources: Sources) -> list[Channel]:
    target, links = sources.target, sources.links
    i, j = entries(links)
    source, end = _traits(target, i, j), _traits(target, j, i)

    def channel(key: Key, *products: tuple[str, str]) -> Channel:
        pairs = [(source[first], end[second]) for first, second in products]
        outer = tuple(
            np.column_stack([t.of_node for t in side]) for side in zip(*pairs, strict=True)
        )
        changes = (a.without_link * b.without_link - a.of_node[i] * b.of_node[j] for a, b in pairs)
        change = reduce(add, changes)
        corrections = with_values(links, change) if change.any() else sparse.csr_array(links.shape)
        return Channel(key, corrections, outer)

    def either(name: str, one: str, other: str) -> list[Channel]:
        if not target.directed:
            return [
                channel(Key(Reason.ONE_BUSY, name.format("one node")), (one, other), (other, one))
            ]
        return [
            channel(Key(Reason.ONE_BUSY, name.format("the source")), (one, other)),
            channel(Key(Reason.ONE_BUSY, name.format("the target")), (other, one)),
        ]

    return [
        channel(Key(Reason.BOTH_BUSY), ("busy", "busy")),
        channel(Key(Reason.BOTH_QUIET), ("quiet", "quiet")),
        channel(Key(Reason.BASE_RATE), ("any", "any")),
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
