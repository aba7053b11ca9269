"""Sums of each channel over the pairs in the likelihood: the exposures of the adaptive model.

There are N² such pairs, but a channel is a sparse matrix plus products of thin or sparse ones, and
the measured pairs are a few rectangles less a list. So a sum is a few matrix–vector products.
"""

from collections.abc import Callable, Iterator
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse

from bayeslayer.evidence.channel import Channel
from bayeslayer.linalg.array_api import Array
from bayeslayer.linalg.sparse_product import applied
from bayeslayer.models.known import known_mask, rectangles, unknown_pairs
from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import Floats, Matrix, PerNode
from bayeslayer.utils.threads import in_threads

# A channel is empty if its corrections leave less than this share of it: float32 keeps no more.
_LEAST_LEFT = 1e-6
# A sparse product costs as much as a dense one of this many cells for each entry and for the call.
_CELLS_AN_ENTRY, _CELLS_A_CALL = 8, 100_000
_THREADED_NODES = 30_000  # with fewer, a product is over before a thread has started

_Product = tuple[Matrix | Floats, ...]


class _Factored(NamedTuple):
    """A matrix as a sum of products, of which ``left_out`` is not wanted."""

    products: list[_Product]
    left_out: list[_Product]  # a single matrix, or none

    def transposed(self) -> "_Factored":
        return _Factored(*([tuple(x.T for x in each[::-1]) for each in part] for part in self))


class Stack:
    """The channels that are not empty, with the sum of each in ``totals``."""

    def __init__(self, channels: list[Channel], target: Target, dtype: DTypeLike) -> None:
        n = target.n_nodes
        self._rectangles = rectangles(target.blocks, target.measured)
        is_dense = [_quicker_dense(channel, n) for channel in channels]
        known = known_mask(target) if any(is_dense) else True
        tables = np.empty((sum(is_dense), n, n), dtype)
        self._places: list[int] = []  # of the dense channels, among those kept
        self._factored: dict[int, tuple[_Factored, _Factored]] = {}
        self.channels: list[Channel] = []
        totals: list[float] = []
        for channel, dense in zip(channels, is_dense, strict=True):
            if dense:
                whole = np.multiply(channel.dense(), known, out=tables[len(self._places)])
                if not (total := whole.sum(dtype=float)) > 0:
                    continue
                self._places.append(len(totals))
            else:
                factored = _factored(channel, target)
                total = self._times(factored, np.ones(n)).sum()
                taken_off = abs(channel.stored).sum() + sum(x.sum() for (x,) in factored.left_out)
                if not total > _LEAST_LEFT * taken_off:
                    continue
                self._factored[len(totals)] = factored, factored.transposed()
            self.channels.append(channel)
            totals.append(total)
        self._dense = tables[: len(self._places)].reshape(-1, n)
        self.totals = np.array(totals)

    def row_sums(self, v: Array) -> Annotated[Floats, "channels nodes"]:
        """Return Σ_j Xᶜ_ij·v_j."""
        v, sums = np.asarray(v), np.empty((len(self.channels), len(v)))
        sums[self._places] = (self._dense @ v.astype(self._dense.dtype)).reshape(-1, len(v))
        found = self._for_each_factored(lambda c: self._times(self._factored[c][0], v))
        for c, row in zip(self._factored, found, strict=True):
            sums[c] = row
        return sums

    def column_sums(self, w: Annotated[Array, "channels"], u: Array) -> PerNode:
        """Return Σ_c w_c·Σ_i u_i·Xᶜ_ij."""
        w, u = np.asarray(w), np.asarray(u)
        weights = np.outer(w[self._places], u).astype(self._dense.dtype)
        sums = (weights.ravel() @ self._dense).astype(float)
        for part in self._for_each_factored(
            lambda c: w[c] * self._times(self._factored[c][1], u, transposed=True)
        ):
            sums += part
        return sums

    def _for_each_factored(self, work: Callable[[int], PerNode]) -> Iterator[PerNode]:
        """The products let other threads run."""
        if self._dense.shape[-1] < _THREADED_NODES:
            yield from map(work, self._factored)
            return
        yield from in_threads(work, self._factored)

    def _times(self, matrix: _Factored, vector: PerNode, transposed: bool = False) -> PerNode:
        sums = np.zeros(len(vector))
        for (unwanted,) in matrix.left_out:
            sums -= unwanted.dot(vector)
        for rectangle in self._rectangles:
            rows, columns = rectangle[::-1] if transposed else rectangle
            if rows.all() and columns.all():
                _add(matrix.products, vector, sums)
            else:
                sums += rows * _add(matrix.products, vector * columns, np.zeros(len(vector)))
        return np.maximum(sums, 0, out=sums)  # differences round


def left_out(channel: Channel, target: Target) -> Matrix:
    """Return the channel where the rectangles hold no known pair: unknown pairs, and loops."""
    nodes, (i, j) = np.arange(target.n_nodes), unknown_pairs(target).nonzero()
    loops = channel.diagonal() * (target.measured & target.blocks.hold(nodes, nodes))
    unknown = sparse.csr_array((channel.at(i, j), (i, j)), target.links.shape)
    return sparse.csr_array(unknown + sparse.diags_array(loops))


def _quicker_dense(channel: Channel, n: int) -> bool:
    if isinstance(channel.stored, np.ndarray):
        return True
    cost = _CELLS_AN_ENTRY * channel.stored.nnz + _CELLS_A_CALL
    return not channel.chain and n * n <= cost


def _factored(channel: Channel, target: Target) -> _Factored:
    products: list[_Product] = [(channel.stored,)] if channel.stored.size else []
    if channel.outer:
        products.append((channel.outer[0], channel.outer[1].T))
    if channel.chain:
        products.append(channel.chain)
    unwanted = left_out(channel, target)
    return _Factored(products, [(unwanted,)] if unwanted.nnz else [])


def _add(products: list[_Product], vector: PerNode, sums: PerNode) -> PerNode:
    for product in products:
        sums += applied(product, vector)
    return sums
