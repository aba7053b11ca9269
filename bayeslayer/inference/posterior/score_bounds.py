"""The two forms in which a search reads the rates.

Write E_ij = Λ_ij + P_ij. The groups and the channels that are outer products make up Λ, which has
a low rank. The other channels make up P, which is 0 at most pairs of a large network. So the best
pairs are among the entries of P's rows, or else among the best of Λ alone.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from operator import add
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from bayeslayer.evidence.channel import Channel
from bayeslayer.inference.posterior.rates import Rates, Strip
from bayeslayer.linalg import sparse_product
from bayeslayer.linalg.patterns import compact
from bayeslayer.utils import memory
from bayeslayer.utils.arrays import Ends, Floats, Ints, Matrix, NodeMask, PerNode, PerPair

_CELLS_AN_ENTRY = 4  # an entry of a sparse row takes the memory of so many cells of a dense one


class Found(NamedTuple):
    """Pairs that may reach the threshold, and how many were looked at to find them."""

    i: Ends
    j: Ends
    means: PerPair
    work: int


class ScoreBounds(Protocol):
    def bounds(self, sources: NodeMask, targets: NodeMask) -> tuple[PerNode, PerNode]:
        """See ``Rates.bounds``."""

    def reader(self, targets: NodeMask) -> "Reader": ...

    def transposed(self) -> "ScoreBounds": ...


class Reader(Protocol):
    """The pairs towards some targets."""

    def batches(self, rows: Ints) -> Iterator[Ints]: ...

    def above(self, rows: Ints, threshold: float) -> Found: ...


class Dense:
    """The mean rate of every pair."""

    def __init__(self, rates: Rates) -> None:
        self._rates, self.bounds = rates, rates.bounds

    @classmethod
    def of_low_rank(cls, rates: Rates) -> "Dense":
        """Λ alone."""
        if rates.n_draws == 1:
            return cls(_low_rank(rates))
        outer = [c for c, channel in enumerate(rates.channels) if channel.outer]
        channels = tuple(_only(rates.channels[c], outer=rates.channels[c].outer) for c in outer)
        return cls(replace(rates, w=rates.w[:, outer], channels=channels))

    def transposed(self) -> "Dense":
        return Dense(self._rates.transposed())

    def reader(self, targets: NodeMask) -> "_DenseReader":
        columns = np.flatnonzero(targets)
        return _DenseReader(Strip(self._rates, None if targets.all() else columns), columns)


class _DenseReader(NamedTuple):
    strip: Strip
    columns: Ints

    def batches(self, rows: Ints) -> Iterator[Ints]:
        return (rows[part] for part in memory.blocks(len(rows), len(self.columns)))

    def above(self, rows: Ints, threshold: float) -> Found:
        means = self.strip.means(rows).ravel()
        cells = np.flatnonzero(means >= threshold)
        a, b = np.divmod(cells, len(self.columns))
        return Found(rows[a], self.columns[b], means[cells], len(means))


class Sparse:
    """Λ + P at the entries of P: the rate of a MAP fit, and a bound on the mean of draws."""

    def __init__(self, rates: Rates) -> None:
        self._rates, self.bounds = rates, rates.bounds

    @classmethod
    def of(cls, rates: Rates, excluded: Matrix) -> "Sparse":
        """Add the stored values up. Leaving out the links, where they peak, lowers the bounds."""
        rates = _ceiling(rates)
        weighted = list(zip(rates.channels, rates.w[0], strict=True))
        stored = reduce(add, (float(w) * sparse.csr_array(c.stored) for c, w in weighted))
        stored = compact(stored - stored.multiply(excluded.sign()))
        parts = [(_only(rates.channels[0], stored=stored), 1.0)]
        parts += [(_only(c, chain=c.chain), w) for c, w in weighted if c.chain]
        channels, w = zip(*parts, strict=True)
        return cls(replace(_low_rank(rates), w=np.array([w]), channels=channels))

    def transposed(self) -> "Sparse":
        return Sparse(self._rates.transposed())

    def reader(self, targets: NodeMask) -> "_SparseReader":
        rates, groups = self._rates, replace(self._rates, channels=(), w=self._rates.w[:, :0])
        sizes = reduce(
            add, (sparse_product.row_sizes(c.chain or (c.stored,)) for c in rates.channels)
        )
        return _SparseReader(rates, groups, groups.source_bounds(targets), sizes, targets)


class _SparseReader(NamedTuple):
    rates: Rates
    low_rank: Rates
    low_rank_bounds: PerNode
    sizes: PerNode
    targets: NodeMask

    def batches(self, rows: Ints) -> Iterator[Ints]:
        most = memory.BLOCK // _CELLS_AN_ENTRY
        return (rows[part] for part in memory.spans(self.sizes[rows], most))

    def above(self, rows: Ints, threshold: float) -> Found:
        weighted = zip(self.rates.channels, self.rates.w[0], strict=True)
        parts = sorted((w * c.rows(rows) for c, w in weighted), key=lambda part: part.nnz)
        block = sparse.coo_array(reduce(add, parts))
        i, j = rows[block.row], block.col
        means = block.data * self.rates.activity(i, j)[:, 0] * self.rates.scale
        keep = np.flatnonzero((means + self.low_rank_bounds[i] >= threshold) & self.targets[j])
        i, j = i[keep], j[keep]
        return Found(i, j, means[keep] + self.low_rank.mean_at(i, j), block.nnz)


def _low_rank(rates: Rates) -> Rates:
    """Return the Λ of one draw, with each outer product as one more group."""
    outer = [(c.outer, w) for c, w in zip(rates.channels, rates.w[0], strict=True) if c.outer]
    left = np.hstack([rates.left[:, 0], *(w * rates.u * a for (a, _), w in outer)])
    right = np.hstack([rates.right[:, 0], *(rates.v * b for (_, b), _ in outer)])
    return replace(rates, left=left[:, None], right=right[:, None], w=rates.w[:, :0], channels=())


def _ceiling(rates: Rates) -> Rates:
    """Return one draw whose rates are at least the mean of all.

    By Hölder's inequality, the mean of a product of p factors is at most the product of the p-th
    roots of the means of their p-th powers.
    """
    if rates.n_draws == 1:
        return rates

    def norm(draws: Floats, p: int) -> Floats:
        parts = (draws[part].astype(float) for part in memory.blocks(len(draws), draws[0].size))
        return np.concatenate([(x**p).mean(axis=1, keepdims=True) ** (1 / p) for x in parts])

    left, right = norm(rates.left, 2), norm(rates.right, 2)
    u, v, w = norm(rates.u, 3), norm(rates.v, 3), norm(rates.w.T, 3).T
    return replace(rates, left=left, right=right, u=u, v=v, w=w)


def _only(
    channel: Channel,
    stored: Matrix | None = None,
    outer: tuple[Floats, ...] = (),
    chain: sparse_product.Chain = (),
) -> Channel:
    stored = sparse.csr_array(channel.stored.shape) if stored is None else stored
    return Channel(channel.term, stored, outer, chain)
