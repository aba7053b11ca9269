"""How alike two nodes are by the partners that they share."""

from threading import Lock
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bayeslayer.linalg.patterns import as_rows
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.strongest import best_of_rows, in_each_row
from bayeslayer.linalg.vectors import row_maxima
from bayeslayer.utils.arrays import Ints, Matrix, NodeMask, PerNode, PerPair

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


class NodeSimilarity:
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
            wanted = np.zeros_like(self._done)
            wanted[nodes] = True
            wanted &= ~self._done
            if not len(new := np.flatnonzero(wanted)):
                return
            found, *sums = in_each_row(self.rows, new, _CANDIDATES, weights=self._voters)
            near = best_of_rows(found, NEAREST)
            self._summary[:, new] = row_maxima(near), *sums
            near = scaled(1 / (near.sum(axis=1) + _FAINT), near)
            self._candidates = _with_rows(self._candidates, wanted, found)
            self._neighbourhoods = _with_rows(self._neighbourhoods, wanted, near)
            self._done |= wanted


def _with_rows(matrix: Matrix, empty: NodeMask, rows: Matrix) -> Matrix:
    added = as_rows(empty, rows)
    return matrix + added if matrix.nnz else added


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
    sizes = np.diff(profiles.indptr).astype(float)
    return Rows(profiles, without_hubs(profiles.T.tocsr()), sizes)
