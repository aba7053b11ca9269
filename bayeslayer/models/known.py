"""The pairs that are in the likelihood, as a few rectangles less a list of exceptions."""

import numpy as np
from scipy import sparse

from bayeslayer.kernels.matrices import Exposure, Sparse, floats
from bayeslayer.network.blocks import Blocks
from bayeslayer.network.target import Target
from bayeslayer.support.arrays import Matrix, NodeMask


def rectangles(blocks: Blocks, nodes: NodeMask) -> list[tuple[NodeMask, NodeMask]]:
    """Return the sources and targets of rectangles that hold each pair of these nodes once."""
    return [(sources & nodes, targets & nodes) for sources, targets in blocks]


def unknown_pairs(target: Target) -> Matrix:
    """Return the unmeasured pairs inside the rectangles of the measured nodes."""
    i, j = target.unknown.nonzero()
    inside = target.blocks.hold(i, j)
    return sparse.csr_array((np.ones(inside.sum()), (i[inside], j[inside])), target.unknown.shape)


def exposures(target: Target, may_fuse: bool) -> tuple[Exposure, Exposure]:
    """Return the matrix with a 1 for each pair in the likelihood, and its transpose."""
    outer = [(floats(a), floats(b)) for a, b in rectangles(target.blocks, target.measured)]
    unknown = unknown_pairs(target)
    forward, backward = (
        Sparse.of(-each.tocsr(), may_fuse) if unknown.nnz else None for each in (unknown, unknown.T)
    )
    return Exposure(tuple(outer), forward), Exposure(tuple((b, a) for a, b in outer), backward)
