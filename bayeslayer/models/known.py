"""The pairs that are in the likelihood, as a few rectangles less a list of exceptions."""

from typing import Annotated

import numpy as np
from scipy import sparse

from bayeslayer.network.blocks import Blocks
from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import Bools, Matrix, NodeMask


def rectangles(blocks: Blocks, nodes: NodeMask) -> list[tuple[NodeMask, NodeMask]]:
    """Return the sources and targets of rectangles that hold each pair of these nodes once."""
    return [(sources & nodes, targets & nodes) for sources, targets in blocks]


def unknown_pairs(target: Target) -> Matrix:
    """Return the unmeasured pairs inside the rectangles of the measured nodes."""
    i, j = target.unknown.nonzero()
    inside = target.blocks.hold(i, j)
    return sparse.csr_array((np.ones(inside.sum()), (i[inside], j[inside])), target.unknown.shape)


def known_mask(target: Target) -> Annotated[Bools, "nodes nodes"]:
    """For small networks only."""
    known = np.outer(target.measured, target.measured) & (target.unknown.toarray() == 0)
    known &= target.blocks.hold(*np.indices(known.shape, sparse=True))
    np.fill_diagonal(known, False)
    return known
