"""Many attributes of one sort as one similarity, such as the bits of a molecule's fingerprint."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.network.node_data import NodeData
from bayeslayer.network.similarities import FEWEST_KEPT
from bayeslayer.utils.arrays import Floats, Ints, Matrix, PerNode
from bayeslayer.utils.memory import blocks

_LEAST_COLUMNS = 16  # fewer are each tried on their own
_MOST_COMPARED = 10_000  # nodes with which each is compared, so that the cost stays linear


def with_fingerprints(data: NodeData, degree: PerNode) -> NodeData:
    """Add the Tanimoto index of many yes/no attributes, and the correlation of many numbers.

    Yes is a column's rarer value. Among too many nodes, only those of the highest ``degree`` can
    be another's similar node: it is their links that a similarity passes on.
    """
    columns = [
        np.where(x.codes < 0, np.nan, x.codes)
        for x in data.categories.values()
        if len(x.values) <= 2
    ]
    numbers: list[PerNode] = []
    for each in data.numbers.values():
        (columns if pd.Series(each).nunique() <= 2 else numbers).append(each)
    found = {}
    if len(columns) >= _LEAST_COLUMNS:
        bits = np.column_stack([x == _rarer(x) for x in columns]).astype(np.float32)
        found["yes/no attributes"] = _nearest(bits, degree, lambda ab, aa, bb: ab / (aa + bb - ab))
    if len(numbers) >= _LEAST_COLUMNS:
        ranks = pd.DataFrame(np.column_stack(numbers)).rank(pct=True)
        centred = (ranks - ranks.mean()).fillna(0).to_numpy(np.float32)
        found["numeric attributes"] = _nearest(
            centred, degree, lambda ab, aa, bb: ab / (aa * bb) ** 0.5
        )
    return replace(data, similarities={k: x for k, x in found.items() if x.nnz} | data.similarities)


def _rarer(column: PerNode) -> float:
    values, counts = np.unique(column[~np.isnan(column)], return_counts=True)
    return values[::-1][counts[::-1].argmin()] if len(values) else np.nan


def _nearest(
    rows: Floats, degree: PerNode, measure: Callable[[Floats, Floats, Floats], Floats]
) -> Matrix:
    """Keep each node's most similar nodes, by a measure of the products a·b, a·a and b·b."""
    squares = np.vecdot(rows, rows)
    nodes: Ints = np.flatnonzero(squares)
    compared = np.sort(nodes[np.argsort(-degree[nodes], kind="stable")[:_MOST_COMPARED]])
    found = sparse.csr_array((len(rows), len(rows)))
    pieces = []
    for part in blocks(len(nodes), len(compared)):
        own = nodes[part]
        values = measure(rows[own] @ rows[compared].T, squares[own, None], squares[compared])
        values[own[:, None] == compared] = 0
        best = np.argpartition(-values, min(FEWEST_KEPT, len(compared)) - 1, axis=1)[
            :, :FEWEST_KEPT
        ]
        kept = np.take_along_axis(values, best, axis=1).clip(0, 1).ravel().astype(float)
        pieces.append((kept, own.repeat(best.shape[1]), compared[best].ravel()))
    if pieces:
        values, i, j = map(np.concatenate, zip(*pieces, strict=True))
        found = sparse.csr_array((values, (i, j)), found.shape)
        found.eliminate_zeros()
    return found
