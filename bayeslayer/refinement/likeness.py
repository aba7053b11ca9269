"""How alike two nodes are by the partners that they share."""

import numpy as np
from scipy import sparse

from bayeslayer.kernels.walks import Rows
from bayeslayer.support.arrays import Ints, Matrix, PerNode

# A hub makes all its partners alike, at a cost of its degree squared, and tells nearly nothing.
_HUB = 2000


def without_hubs(links: Matrix) -> Matrix:
    """Empty the rows of hubs, so that no walk passes through one."""
    ordinary = np.diff(links.indptr) <= _HUB
    return links if ordinary.all() else scaled(ordinary * 1.0, links)


def scaled(weights: PerNode, matrix: Matrix) -> Matrix:
    """Multiply each row by its weight."""
    data = matrix.data * np.repeat(weights, np.diff(matrix.indptr))
    result = sparse.csr_array((data, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)
    result.eliminate_zeros()
    return result


def jaccard(profiles: Matrix) -> Rows:
    """Return c_ik / (d_i + d_k − c_ik) for i ≠ k, where rows of sizes d share c columns."""
    degree = np.diff(profiles.indptr)
    shared = Rows.of(profiles, without_hubs(profiles.T.tocsr()))

    def take(nodes: Ints) -> Matrix:
        block = shared.take(nodes)
        own = np.repeat(nodes, np.diff(block.indptr))
        block.data /= degree[own] + degree[block.indices] - block.data
        block.data[own == block.indices] = 0
        return block

    return Rows(take, shared.sizes)
