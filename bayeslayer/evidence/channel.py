"""An evidence channel: a non-negative value for every pair, never stored whole if N is large."""

from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from operator import matmul
from typing import Any

import numpy as np
from scipy import sparse

from bayeslayer.evidence.keys import Key, Reason
from bayeslayer.support.arrays import values_at
from bayeslayer.support.memory import BLOCK, blocks

# What is left of a value after its correction, below this share, is rounding error.
ROUNDING = 1e-9

_BATCH = BLOCK // 4
_MOST_HUBS = 32
_HUB_DEGREE = 300


@dataclass(frozen=True)
class Channel:
    """The matrix ``stored + outer[0]·outer[1]ᵀ + chain[0]·chain[1]·…``. Its diagonal is ignored.

    Beside a product, ``stored`` holds corrections, which may be negative.
    """

    key: Key
    stored: Any  # sparse, or dense for a small network
    outer: tuple[np.ndarray, ...] = ()  # two arrays of a column or two
    chain: tuple[sparse.csr_array, ...] = ()  # two or three factors

    @property
    def name(self) -> str:
        return self.key.text

    @property
    def reason(self) -> Reason:
        return self.key.reason

    @property
    def layer(self) -> int | None:
        return self.key.layer

    def transposed(self) -> "Channel":
        stored = self.stored.T.tocsr() if sparse.issparse(self.stored) else self.stored.T
        return replace(self, stored=stored, outer=self.outer[::-1], chain=_reversed(self.chain))

    def with_columns(self, columns: np.ndarray) -> "Channel":
        """Keep some columns only, for ``rows`` to be quicker."""
        outer = (self.outer[0], self.outer[1][columns]) if self.outer else ()
        chain = (*self.chain[:-1], self.chain[-1][:, columns]) if self.chain else ()
        return replace(self, stored=self.stored[:, columns], outer=outer, chain=chain)

    def row_bounds(self, scale: np.ndarray) -> np.ndarray:
        """Return for each row a number that no value times its column's scale exceeds."""
        bounds = _row_maxima(self.stored, scale)
        if self.outer:
            bounds += self.outer[0] @ (self.outer[1] * scale[:, None]).max(axis=0)
        if self.chain:
            maxima = _row_maxima(self.chain[-1], scale)
            for place in reversed(range(len(self.chain) - 1)):
                factor, second, *rest = self.chain[place:]
                sums = reduce(matmul, rest, second.sum(axis=0)) * scale
                # Σ a·b is at most Σ a·max b, and at most max a·Σ b.
                largest = _row_maxima(factor, np.ones(factor.shape[1]))
                maxima = np.minimum(factor @ maxima, largest * sums.max())
            bounds += maxima
        return bounds

    def at(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        """Return the values at the given pairs."""
        stored = values_at(self.stored, i, j).astype(float)
        values = stored.copy()
        if self.outer:
            values += sum(a[i] * b[j] for a, b in zip(*(x.T for x in self.outer), strict=True))
        if self.chain:
            values += _chain_at(self.chain, i, j)
        return np.where(values > -ROUNDING * np.minimum(stored, 0), values, 0)

    def rows(self, rows: np.ndarray) -> Any:
        """Return some rows, dense or sparse, without the outer product."""
        if not self.chain:
            return self.stored[rows]
        product = _product((self.chain[0][rows], *self.chain[1:]))
        return product + self.stored[rows] if self.stored.nnz else product

    def dense(self) -> np.ndarray:
        """Return the whole matrix. For small networks only."""
        stored = self.stored.toarray() if sparse.issparse(self.stored) else self.stored
        values = stored.astype(float)
        if self.outer:
            values += self.outer[0] @ self.outer[1].T
        if self.chain:
            values += reduce(matmul, [factor.toarray() for factor in self.chain])
        values[values <= -ROUNDING * np.minimum(stored, 0)] = 0
        np.fill_diagonal(values, 0)
        return values


def _row_maxima(matrix: Any, scale: np.ndarray) -> np.ndarray:
    maxima = (matrix * scale).max(axis=1)
    return np.maximum(maxima.toarray().ravel() if sparse.issparse(maxima) else maxima, 0)


def _reversed(chain: tuple[sparse.csr_array, ...]) -> tuple[sparse.csr_array, ...]:
    return tuple(factor.T.tocsr() for factor in reversed(chain))


def _product(chain: tuple[sparse.csr_array, ...]) -> sparse.csr_array:
    """Multiply from the narrower end, in blocks: around a hub the first product is full."""
    first, *rest = chain
    if len(rest) == 1:
        return first @ rest[0]
    if first.shape[0] > chain[-1].shape[1]:
        return _product(_reversed(chain)).T.tocsr()
    parts = [reduce(matmul, rest, first[part]) for part in blocks(*first.shape)]
    return parts[0] if len(parts) == 1 else sparse.vstack(parts, format="csr")


def _chain_at(chain: tuple[sparse.csr_array, ...], i: np.ndarray, j: np.ndarray) -> np.ndarray:
    """Evaluate a product of sparse matrices at some pairs, never walking out of a hub per pair."""
    backward = _reversed(chain)
    flip = np.diff(backward[0].indptr)[j] > np.diff(chain[0].indptr)[i]
    values = np.empty(len(i))
    values[~flip] = _from_rows(chain, backward[0], i[~flip], j[~flip])
    values[flip] = _from_rows(backward, chain[0], j[flip], i[flip])
    return values


def _from_rows(
    chain: tuple[sparse.csr_array, ...], columns: sparse.csr_array, i: np.ndarray, j: np.ndarray
) -> np.ndarray:
    """Expand each distinct row i once through all factors but the last, then read column j."""
    values = np.zeros(len(i))
    heads = list(chain[:-1])
    cost = np.diff(heads[0].indptr).astype(float)
    if len(heads) == 2 and len(i):
        # Every neighbour of a hub would repeat the hub's whole row, so hubs go first, once.
        degrees = np.diff(heads[1].indptr)
        hubs = np.argsort(-degrees)[:_MOST_HUBS]
        hubs = hubs[degrees[hubs] > _HUB_DEGREE]
        into, onward = heads[0][:, hubs].T.toarray(), (heads[1][hubs] @ chain[2]).toarray()
        for before, after in zip(into, onward, strict=True):
            values += before[i] * after[j]
        others = ~np.isin(np.arange(len(degrees)), hubs)
        heads[0] = sparse.csr_array(heads[0] @ sparse.diags_array(others.astype(float)))
        cost = heads[0].sign() @ degrees

    order = np.argsort(i, kind="stable")
    rows, starts, local = np.unique(i[order], return_index=True, return_inverse=True)
    starts = np.append(starts, len(i))
    width = columns.shape[1]
    work = cost[rows] + np.bincount(local, np.diff(columns.indptr)[j[order]], len(rows))
    batch = np.cumsum(work) // _BATCH
    for first, last in pairwise([*np.flatnonzero(np.diff(batch, prepend=-1)), len(rows)]):
        head = reduce(matmul, heads[1:], heads[0][rows[first:last]]).sorted_indices()
        span = slice(starts[first], starts[last])
        tail = columns[j[order[span]]]
        # Number the cells of ``head`` row by row. One more, past them all, ends every search.
        held = np.repeat(np.arange(last - first) * width, np.diff(head.indptr)) + head.indices
        held = np.append(held, (last - first) * width)
        wanted = np.repeat((local[span] - first) * width, np.diff(tail.indptr)) + tail.indices
        place = np.searchsorted(held, wanted)
        tail.data *= np.append(head.data, 0)[place] * (held[place] == wanted)
        values[order[span]] += tail.sum(axis=1)
    return values
