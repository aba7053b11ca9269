"""How alike two nodes are by the partners that they share."""

from threading import Lock
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bayeslayer.kernels.walks import Rows, best_of_rows
from bayeslayer.support.arrays import Ints, Matrix, NodeMask, PerNode, PerPair

# A hub makes all its partners alike, at a cost of its degree squared, and tells nearly nothing.
_HUB = 2000

NEAREST = 5  # nodes in a neighbourhood
_CANDIDATES = 20  # look-alikes of a node that a shortlist follows
_FAINT = 0.1  # added to a neighbourhood's total likeness, so that a faint one weighs little


class Summary(NamedTuple):
    """Of x_k = sim(i, k) over the nodes k, for some nodes i."""

    best: PerPair  # max x
    squares: PerPair  # Σx², over the measured nodes
    fourths: PerPair  # Σx⁴, likewise


class Likeness:
    """A measure sim(i, k). What it tells of a node is worked out when first asked for, and kept."""

    def __init__(self, rows: Rows, measured: NodeMask) -> None:
        n = len(measured)
        self.rows, self._voters = rows.kept(), measured * 1.0
        self._done, self._summary = np.zeros(n, bool), np.zeros((len(Summary._fields), n))
        self._candidates = self._neighbourhoods = sparse.csr_array((n, n))
        self._lock = Lock()

    def at(self, nodes: Ints) -> Summary:
        self._work_out(nodes)
        return Summary(*self._summary[:, nodes])

    def neighbourhoods(self, nodes: Ints) -> Matrix:
        """Return each node's nearest few, weighted by likeness. Rows not asked for may be empty."""
        self._work_out(nodes)
        return self._neighbourhoods

    def candidates(self, nodes: Ints) -> Matrix:
        """Return more of each node's nearest, with their likeness. Other rows may be empty."""
        self._work_out(nodes)
        return self._candidates

    def _work_out(self, nodes: Ints) -> None:
        with self._lock:
            new, parts = np.unique(nodes[~self._done[nodes]]), []
            if not len(new):
                return
            for rows, block in self.rows.batches(new):
                parts.append(best_of_rows(block, _CANDIDATES))
                squares = block.data**2
                self._summary[0, rows] = parts[-1].max(axis=1).toarray()
                for field, data in zip(self._summary[1:], (squares, squares**2), strict=True):
                    powers = sparse.csr_array((data, block.indices, block.indptr), block.shape)
                    field[rows] = powers @ self._voters
            found = sparse.vstack(parts, format="csr")
            places = np.ones(len(new)), (new, np.arange(len(new)))
            found = sparse.csr_array(places, (len(self._done), len(new))) @ found
            near = best_of_rows(found.sorted_indices(), NEAREST)
            near = scaled(1 / (near.sum(axis=1) + _FAINT), near)
            self._candidates = (self._candidates + found).sorted_indices()
            self._neighbourhoods = (self._neighbourhoods + near).sorted_indices()
            self._done[new] = True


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
