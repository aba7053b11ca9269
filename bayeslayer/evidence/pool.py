"""The pairs that the other layers hold. No link of the target enters, so inner folds share this."""

from collections.abc import Hashable
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.linalg.patterns import compact, entries, with_values
from bayeslayer.utils.arrays import Ends, Floats, Ints, Matrix, PairMask, PerPair, symmetrised
from bayeslayer.utils.memory import blocks

# The ridge's penalty is this, and as much again for each so many layers.
_PENALTY, _LAYERS_A_UNIT = 5, 4


class Ridge(NamedTuple):
    """A ridge regression on some columns of the holders H, over the known pairs."""

    known: PairMask
    used: Annotated[Ints, "layers"]
    holders: Annotated[Matrix, "pairs layers"]
    inverse: Annotated[Floats, "layers layers"]  # (HᵀH + penalty·I)⁻¹
    leverage: PerPair  # the diagonal of H·inverse·Hᵀ; 0 for a pair that is not known


class Cells(NamedTuple):
    """A cell is a node in a layer."""

    of_pair: Annotated[Matrix, "pairs cells"]  # one end of the pair, in each layer that holds it
    node: Annotated[Ints, "cells"]


class Pool:
    def __init__(self, layers: dict[Hashable, Matrix]) -> None:
        n = next(iter(layers.values())).shape[0]
        codes = [i.astype(np.int64) * n + j for i, j in map(entries, layers.values())]
        pairs, pair = np.unique(np.concatenate(codes), return_inverse=True)
        starts = np.cumsum([0, *map(len, codes)])
        by_layer = sparse.csr_array((np.ones(len(pair)), pair, starts), (len(codes), len(pairs)))
        self.names = list(layers)
        self.holders: Annotated[Matrix, "pairs layers"] = compact(by_layer.T)
        counts = np.diff(self.holders.indptr).astype(float)
        self.votes = compact(sparse.csr_array((counts, np.divmod(pairs, n)), (n, n)))
        self.i, self.j = entries(self.votes)
        self._ridge: Ridge | None = None

    def on_pairs(self, values: PerPair) -> Matrix:
        """Return the matrix with these values at the held pairs."""
        matrix = with_values(self.votes, values)
        if 2 * np.count_nonzero(values) < len(values):
            matrix = matrix.copy()
            matrix.eliminate_zeros()
        return matrix

    @cached_property
    def reversed_votes(self) -> Matrix:
        return compact(self.votes.T)

    @cached_property
    def graph(self) -> Matrix:
        """A 1 for each pair that some layer holds, either way."""
        return symmetrised(self.votes.sign())

    @cached_property
    def cells(self) -> tuple[Cells, Cells]:
        """The cells of the pairs' sources, and of their targets."""
        return self._cells(self.i), self._cells(self.j)

    def ridge(self, known: PairMask, names: list[Hashable]) -> Ridge:
        wanted, last = set(names), self._ridge
        used = np.flatnonzero([name in wanted for name in self.names])
        if last and np.array_equal(last.known, known) and np.array_equal(last.used, used):
            return last
        holders = self.holders if len(used) == len(self.names) else self.holders[:, used]
        parts = blocks(len(known), 8 * len(used))
        gram = (_PENALTY + len(used) / _LAYERS_A_UNIT) * np.eye(len(used))
        for part in parts:  # float32 counts a block exactly
            rows = holders[part].astype(np.float32).toarray()[known[part]]
            gram += rows.T @ rows
        inverse, leverage = np.linalg.inv(gram), np.zeros(len(known))
        for part in parts:
            block = holders[part]
            pair, layer = entries(block)
            leverage[part] = np.bincount(pair, (block @ inverse)[pair, layer], block.shape[0])
        self._ridge = ridge = Ridge(known, used, holders, inverse, known * leverage)
        return ridge

    def _cells(self, end: Ends) -> Cells:
        pair, layer = entries(self.holders)
        cell, codes = pd.factorize(end[pair].astype(np.int64) * len(self.names) + layer)
        parts = self.holders.data, cell.astype(layer.dtype), self.holders.indptr
        return Cells(sparse.csr_array(parts, (len(end), len(codes))), codes // len(self.names))
