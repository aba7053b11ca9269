"""An evidence channel: a non-negative value for every pair, never stored whole if N is large."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from bayeslayer.linalg import sparse_product
from bayeslayer.linalg.vectors import row_maxima
from bayeslayer.utils.arrays import Ends, Floats, Ints, Matrix, PerNode, PerPair, values_at

# What is left of a value after its correction, below this share, is rounding error.
ROUNDING = 1e-9
# Up to this many nodes a product is quicker to use as an N × N array. No value depends on this.
DENSE_NODES = 1000

EvidenceKey: TypeAlias = tuple[Hashable, ...]  # a kind of evidence, and its arguments


class Term(NamedTuple):
    """What identifies one part of a score: a channel, or a family of features."""

    evidence: EvidenceKey
    name: str  # in ``explain``
    reason: str = ""  # in a ranking, if it has other words there than its evidence
    layer: int | None = None  # the position of the other layer that this channel is
    pooled: bool = False  # it reads the other layers together

    def squared(self) -> "Term":
        return self._replace(name=f"{self.name}, squared")

    def times_votes(self) -> "Term":
        """Name the product with the number of layers that hold a pair."""
        return self._replace(name=f"{self.name} × layers that hold it", pooled=True)


@dataclass(frozen=True)
class Channel:
    """The matrix ``stored + outer[0]·outer[1]ᵀ + chain[0]·chain[1]·…``. Its diagonal is ignored.

    ``stored`` may be negative at the target's links only, where it corrects a product.
    """

    term: Term
    stored: Matrix | Annotated[Floats, "nodes nodes"]  # dense only for a small network
    outer: tuple[Annotated[Floats, "nodes rank"], ...] = ()  # two arrays of a column or two
    chain: sparse_product.Chain = ()

    @property
    def name(self) -> str:
        return self.term.name

    @property
    def layer(self) -> int | None:
        return self.term.layer

    def tabulated(self) -> "Channel":
        """Return a small network's product as one array."""
        if not self.chain or self.stored.shape[0] > DENSE_NODES:
            return self
        return Channel(self.term, self.dense().astype(np.float32))

    def transposed(self) -> "Channel":
        """Return a view, which copies nothing."""
        return Channel(
            self.term, self.stored.T, self.outer[::-1], sparse_product.transposed(self.chain)
        )

    def with_columns(self, columns: Ints) -> "Channel":
        outer = (self.outer[0], self.outer[1][columns]) if self.outer else ()
        chain = (*self.chain[:-1], self.chain[-1][:, columns]) if self.chain else ()
        return replace(self, stored=self.stored[:, columns], outer=outer, chain=chain)

    def with_rows(self, rows: Ints) -> "Channel":
        outer = (self.outer[0][rows], self.outer[1]) if self.outer else ()
        chain = (self.chain[0][rows], *self.chain[1:]) if self.chain else ()
        return replace(self, stored=self.stored[rows], outer=outer, chain=chain)

    def row_bounds(self, scale: PerNode) -> PerNode:
        """Return for each row a number that no value times its column's scale exceeds."""
        bounds = row_maxima(self.stored, scale)
        if self.outer:
            bounds += self.outer[0] @ (self.outer[1] * scale[:, None]).max(axis=0)
        if self.chain:
            bounds += sparse_product.row_bounds(self.chain, scale)
        return bounds

    def at(self, i: Ends, j: Ends) -> PerPair:
        """Return the values at the given pairs."""
        stored = values_at(self.stored, i, j).astype(float, copy=False)
        if not self.outer and not self.chain:
            return stored
        values = stored.copy()
        if self.outer:
            values += sum(a[i] * b[j] for a, b in zip(*(x.T for x in self.outer), strict=True))
        if self.chain:
            values += sparse_product.product_at(self.chain, i, j)
        return _unless_cancelled(values, stored)

    def diagonal(self) -> PerNode:
        """Return what the parts add up to on the diagonal, for sums to take off."""
        values = self.stored.diagonal().astype(float)
        if self.outer:
            values += np.vecdot(*self.outer)
        return values + sparse_product.diagonal(self.chain) if self.chain else values

    def rows(self, rows: Ints) -> Matrix | Floats:
        """Return some rows, dense or sparse, without the outer product."""
        if not self.chain:
            return self.stored[rows]
        product = self.chain[0][rows]
        for factor in self.chain[1:]:
            product = product @ factor
        return product + self.stored[rows] if self.stored.size else product

    def dense(self) -> Annotated[Floats, "nodes nodes"]:
        """Return the whole matrix. For small networks only."""
        stored = self.stored if isinstance(self.stored, np.ndarray) else self.stored.toarray()
        values = stored.astype(float)
        if self.outer:
            values += self.outer[0] @ self.outer[1].T
        if self.chain:
            values += sparse_product.dense(self.chain)
        if self.outer or self.chain:
            values = _unless_cancelled(values, stored)
        np.fill_diagonal(values, 0)
        return values


def of_chain(term: Term, *chain: Matrix) -> Channel:
    """Return a channel that is a product and needs no correction."""
    return Channel(term, sparse.csr_array((chain[0].shape[0], chain[-1].shape[1])), chain=chain)


def without_noise(values: Floats) -> Floats:
    """Zero negative values, and the rounding error left where a link was taken out."""
    return np.where(values > ROUNDING, values, 0)


def _unless_cancelled(values: Floats, corrections: Floats) -> Floats:
    return np.where(values > -ROUNDING * np.minimum(corrections, 0), values, 0)
