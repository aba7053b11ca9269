"""All that a fit knows but the target layer, which the inner folds therefore share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.evidence.pool import pool_of
from bayeslayer.linalg.strongest import best_of_rows
from bayeslayer.network.node_data import Categories, NodeData
from bayeslayer.network.target import AuxiliaryLayers
from bayeslayer.reranker.likeness import NEAREST, scaled
from bayeslayer.utils.arrays import Ints, Matrix, NodeMask, PerNode

_RANKED, _DECAY = 30, 0.8


class Similarity(NamedTuple):
    """Forms of a user's similarity that do not depend on its scale."""

    nearest: Matrix  # each node's nearest few, with weights that add up to 1
    ranked: Matrix  # 0.8^r for each node's r-th nearest, from r = 0

    @classmethod
    def of(cls, matrix: Matrix) -> "Similarity":
        near, some = best_of_rows(matrix, NEAREST), best_of_rows(matrix, _RANKED)
        rank = pd.Series(some.data).groupby(some.tocoo().row).rank(ascending=False).to_numpy()
        ranked = sparse.csr_array((_DECAY ** (rank - 1), some.indices, some.indptr), some.shape)
        return cls(scaled(1 / np.maximum(near.sum(axis=1), 1e-30), near), ranked)


class Groups(NamedTuple):
    """The nodes by their value of one attribute. Gaps fall in a last group, which stays empty."""

    code: Annotated[Ints, "nodes"]
    known: NodeMask
    members: Annotated[Matrix, "groups nodes"]

    @classmethod
    def of(cls, attribute: Categories) -> "Groups":
        codes, count = attribute.codes, len(attribute.values)
        nodes = np.flatnonzero(codes >= 0)
        entries = np.ones(len(nodes)), (codes[nodes], nodes)
        members = sparse.csr_array(entries, shape=(count + 1, len(codes)))
        return cls(np.where(codes < 0, count, codes), codes >= 0, members)


@dataclass(frozen=True)
class Surroundings:
    auxiliary: AuxiliaryLayers
    node_data: NodeData
    n_nodes: int

    @cached_property
    def votes(self) -> Matrix:
        """How many other layers hold each pair."""
        if not self.auxiliary.layers:
            return sparse.csr_array((self.n_nodes,) * 2)
        return pool_of(self.auxiliary.layers).votes

    @cached_property
    def similarities(self) -> dict[str, Similarity]:
        return {name: Similarity.of(each) for name, each in self.node_data.similarities.items()}

    @cached_property
    def nearest(self) -> Matrix:
        """Each node's nearest by all similarities together."""
        empty = sparse.csr_array((self.n_nodes,) * 2)
        return sum((each.nearest for each in self.similarities.values()), empty)

    @cached_property
    def groups(self) -> dict[str, Groups]:
        return {name: Groups.of(each) for name, each in self.node_data.categories.items()}

    @cached_property
    def ranks(self) -> dict[str, PerNode]:
        """Each numeric attribute as a share of the nodes that it reaches, or NaN for a gap."""
        numbers = self.node_data.numbers
        return {name: pd.Series(each).rank(pct=True).to_numpy() for name, each in numbers.items()}
