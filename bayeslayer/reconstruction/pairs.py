"""Pairs of the target layer as lists, matrices and tables."""

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.network.target import Target
from bayeslayer.ranking.table import pair_table
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, Matrix, NodeMask, PerPair
from bayeslayer.utils.errors import InputError


def require_adaptive(fitted: Fitted, work: str) -> None:
    if not fitted.target.n_links:
        raise InputError(
            f"{work} starts from known links, and layer {fitted.target.name!r} has none; rank its "
            "pairs instead."
        )
    if fitted.settings.model != "adaptive":
        raise InputError(
            f"{work} needs probabilities, which the model {fitted.settings.model} does not give; "
            "use the model adaptive."
        )


def matrix_of(target: Target, i: Ends, j: Ends, values: PerPair | None = None) -> Matrix:
    """Return the matrix of pairs that are each given once. By default its values are 1."""
    values = np.ones(len(i)) if values is None else values
    if not target.directed:
        i, j, values = np.r_[i, j], np.r_[j, i], np.r_[values, values]
    return sparse.csr_array((values, (i, j)), shape=target.links.shape)


def in_layer(target: Target) -> NodeMask:
    """Mark the nodes of the kinds that the layer joins."""
    return np.isin(target.blocks.kind, target.blocks.joins.nonzero())


def labelled(target: Target, i: Ends, j: Ends) -> pd.DataFrame:
    """Return source and target, and their names if there are any. The earlier kind comes first."""
    if not target.directed:
        flip = target.blocks.kind[j] < target.blocks.kind[i]
        i, j = np.where(flip, j, i), np.where(flip, i, j)
    return pair_table(target, i, j)
