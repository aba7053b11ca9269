"""The pairs that a user lists as unknown or absent, as matrices over a layer's blocks."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.network.blocks import Blocks
from bayeslayer.utils.arrays import Matrix, NodeMask
from bayeslayer.utils.errors import InputError, counted, warn
from bayeslayer.utils.labels import NodeIndex, as_list

PairList: TypeAlias = pd.DataFrame | Iterable[Sequence[Hashable]]


def pair_matrix(
    option: str, pairs: PairList | None, index: NodeIndex, directed: bool, blocks: Blocks
) -> Matrix:
    if isinstance(pairs, pd.DataFrame) and {"source", "target"} <= set(pairs.columns):
        pairs = pairs[["source", "target"]]
    if isinstance(pairs, pd.DataFrame):
        pairs = pairs.itertuples(index=False, name=None)
    sources, targets = [], []
    for row in [] if pairs is None else as_list(pairs):
        if not isinstance(row, tuple | list | np.ndarray) or len(row) != 2:
            raise InputError(f"{option} holds {row!r}; give a list of (source, target) pairs.")
        sources.append(row[0])
        targets.append(row[1])
    i, j = index.positions(sources), index.positions(targets)
    i, j = i[i != j], j[i != j]
    # Where links run from one kind to another only, a pair can mean one thing in either order.
    i, j = np.where(blocks.hold(i, j) | ~blocks.hold(j, i), (i, j), (j, i))
    inside = blocks.hold(i, j)
    for first in np.flatnonzero(~inside)[:1]:
        warn(
            f"Set aside {counted(int((~inside).sum()), option + ' pair')} whose kinds the layer "
            f"does not join, such as {(index.labels[i[first]], index.labels[j[first]])}."
        )
    ends = i[inside], j[inside]
    matrix = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(len(index), len(index)))
    return (matrix if directed else matrix + matrix.T).sign()


def wholly_listed(listed: Matrix, measured: NodeMask, blocks: Blocks) -> NodeMask:
    """Mark the nodes all of whose pairs with measured nodes are listed."""
    sizes = np.bincount(blocks.kind[measured], minlength=len(blocks.joins))
    pairs = blocks.joins @ sizes + sizes @ blocks.joins - 2 * blocks.joins.diagonal()
    count = listed @ measured + listed.T @ measured
    return (count > 0) & (count >= pairs[blocks.kind])
