"""Sums of each channel over the pairs in the likelihood: the exposures of the adaptive model.

There are N² such pairs, but a channel is a sparse matrix plus products of thin or sparse ones, and
the measured pairs are a few rectangles less a list. So a sum is a few matrix–vector products.
"""

from collections.abc import Callable, Iterator
from copy import copy
from functools import reduce
from operator import add
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse

from bayeslayer.evidence.channel import Channel
from bayeslayer.linalg.array_api import Array
from bayeslayer.linalg.sparse_product import applied
from bayeslayer.models.known import known_mask, rectangles, unknown_pairs
from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import Floats, Ints, Matrix, PerNode
from bayeslayer.utils.threads import in_threads

# A channel is empty if its corrections leave less than this share of it: float32 keeps no more.
_LEAST_LEFT = 1e-6
# A sparse product costs as much as a dense one of this many cells for each entry and for the call.
_CELLS_AN_ENTRY, _CELLS_A_CALL = 8, 100_000
_THREADED_NODES = 30_000  # with fewer, a product is over before a thread has started
# If under this share of the nodes are in some measured pair, as when a layer joins two of many
# kinds, copies of the channels among those nodes alone repay their cost.
_FEW_NODES = 0.5

_Product = tuple[Matrix | Floats, ...]


class _Factored(NamedTuple):
    """A matrix as a sum of products, of which ``left_out`` is not wanted."""

    products: list[_Product]
    left_out: list[_Product]  # a single matrix, or none

    def transposed(self) -> "_Factored":
        return _Factored(*([tuple(x.T for x in each[::-1]) for each in part] for part in self))

    def among(self, nodes: Ints) -> "_Factored":
        def cut(product: _Product) -> _Product:
            *first, last = product[0][nodes], *product[1:]
            return *first, last[:, nodes]

        return _Factored(*([*map(cut, part)] for part in self))


class Stack:
    """The channels that are not empty, with the sum of each in ``totals``."""

    def __init__(self, channels: list[Channel], target: Target, dtype: DTypeLike) -> None:
        n, whole_rectangles = target.n_nodes, rectangles(target.blocks, target.measured)
        is_dense = [_quicker_dense(channel, n) for channel in channels]
        used = np.any(whole_rectangles, axis=(0, 1))
        few = np.flatnonzero(used) if used.mean() < _FEW_NODES else None
        self._nodes = slice(None) if few is None else few  # those of the factored channels
        self._rectangles = [(a[self._nodes], b[self._nodes]) for a, b in whole_rectangles]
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
                taken_off = np.abs(channel.stored.data).sum()
                taken_off += sum(x.sum() for (x,) in factored.left_out)
                factored = factored if few is None else factored.among(few)
                total = self._times(factored, np.ones(n)[self._nodes]).sum()
                if not total > _LEAST_LEFT * taken_off:
                    continue
                self._factored[len(totals)] = factored, factored.transposed()
            self.channels.append(channel)
            totals.append(total)
        self._dense = tables[: len(self._places)]
        self.totals = np.array(totals)

    def with_only(self, kept: Annotated[Ints, "channels"]) -> "Stack":
        """Return the stack of some of the channels, whose places are given in rising order."""
        part, places = copy(self), dict(enumerate(kept.tolist()))
        part.channels, part.totals = [self.channels[c] for c in kept], self.totals[kept]
        part._factored = {
            new: self._factored[c] for new, c in places.items() if c in self._factored
        }
        part._places = [new for new in places if new not in part._factored]
        part._dense = self._dense[np.isin(self._places, kept)]
        return part

    def row_sums(self, v: Array) -> Annotated[Floats, "channels nodes"]:
        """Return Σ_j Xᶜ_ij·v_j."""
        n, v = len(v), np.asarray(v)
        sums, own = np.zeros((len(self.channels), n)), v[self._nodes]
        tables = self._dense.reshape(-1, n)
        sums[self._places] = (tables @ v.astype(tables.dtype)).reshape(-1, n)
        found = self._for_each_factored(lambda c: self._times(self._factored[c][0], own))
        for c, row in zip(self._factored, found, strict=True):
            sums[c, self._nodes] = row
        return sums

    def column_sums(self, w: Annotated[Array, "channels"], u: Array) -> PerNode:
        """Return Σ_c w_c·Σ_i u_i·Xᶜ_ij."""
        w, u = np.asarray(w), np.asarray(u)
        weights, own = np.outer(w[self._places], u).astype(self._dense.dtype), u[self._nodes]
        sums = (weights.ravel() @ self._dense.reshape(-1, len(u))).astype(float)
        for part in self._for_each_factored(
            lambda c: w[c] * self._times(self._factored[c][1], own, transposed=True)
        ):
            sums[self._nodes] += part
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
    nodes, parts = np.arange(target.n_nodes), [sparse.csr_array(target.links.shape)]
    if (inside := target.measured & target.blocks.hold(nodes, nodes)).any():
        parts.append(sparse.diags_array(channel.diagonal() * inside, format="csr"))
    if target.unknown.nnz:
        i, j = unknown_pairs(target).nonzero()
        parts.append(sparse.csr_array((channel.at(i, j), (i, j)), target.links.shape))
    return reduce(add, parts)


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
