"""The pairs that are in the likelihood, as a few rectangles less a list of exceptions."""

from typing import Annotated, NamedTuple

import numpy as np
from scipy import sparse

from bayeslayer.network.blocks import Blocks
from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import Bools, Matrix, NodeMask


class PairMasks(NamedTuple):
    """The pairs of a small network, for the dense models. An undirected one is marked at i < j."""

    allowed: Annotated[Bools, "nodes nodes"]  # two distinct nodes, of kinds that the layer joins
    measured: Annotated[Bools, "nodes nodes"]  # those of them that are in the likelihood
    directed: bool

    @classmethod
    def of(cls, target: Target, directed: bool) -> "PairMasks":
        i, j = np.indices(target.links.shape, sparse=True)
        allowed = target.blocks.hold(i, j) & ((i != j) if directed else (i < j))
        return cls(allowed, allowed & known_mask(target), directed)


def rectangles(blocks: Blocks, nodes: NodeMask) -> list[tuple[NodeMask, NodeMask]]:
    """Return the sources and targets of rectangles that hold each pair of these nodes once."""
    return [(sources & nodes, targets & nodes) for sources, targets in blocks]


def unknown_pairs(target: Target) -> Matrix:
    """Return the unmeasured pairs inside the rectangles of the measured nodes."""
    i, j = target.unknown.nonzero()
    inside = target.blocks.hold(i, j)
    return sparse.csr_array((np.ones(inside.sum()), (i[inside], j[inside])), target.unknown.shape)


def known_mask(target: Target) -> Annotated[Bools, "nodes nodes"]:
    """Mark the pairs in the likelihood, an undirected one both ways. For small networks only."""
    known = np.outer(target.measured, target.measured) & (target.unknown.toarray() == 0)
    known &= target.blocks.hold(*np.indices(known.shape, sparse=True))
    np.fill_diagonal(known, False)
    return known
