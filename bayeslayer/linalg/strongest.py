"""The largest entries of a matrix, in each row or in all.

Values are compared in single precision, which hides the order of sums, and a tie goes to the first
row and then to the first column. So the plain path and the fused loops choose the same entries.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from bayeslayer.linalg.patterns import with_values
from bayeslayer.linalg.rows import BATCH, Rows
from bayeslayer.network.blocks import Blocks
from bayeslayer.utils.arrays import Ints, Matrix, Pairs, PerNode, PerPair
from bayeslayer.utils.memory import spans

_FIRST_ROWS, _GROWTH = 256, 4  # little can be left out until the first rows set a threshold


class Barred(NamedTuple):
    """Entries that are passed over: loops, these links, and pairs outside these blocks."""

    links: Matrix
    blocks: Blocks


class Strongest(NamedTuple):
    """Of some rows x of a matrix:"""

    entries: Matrix  # the largest of each, with sorted columns
    squares: PerPair  # Σ_k weight_k·x_k², if weights were given
    fourths: PerPair  # Σ_k weight_k·x_k⁴


def in_each_row(
    rows: Rows,
    nodes: Ints,
    count: int,
    barred: Barred | None = None,
    above: float = 0,
    weights: PerNode | None = None,
) -> Strongest:
    """Keep the ``count`` largest entries of each node's row, of those that exceed ``above``."""
    if rows.fused:
        from bayeslayer.linalg import fused_rows

        return Strongest(*fused_rows.strongest(rows, nodes, count, barred, above, weights))
    parts, sums = [], np.zeros((2, len(nodes)))
    for span in spans(rows.sizes[nodes], BATCH) or [slice(0)]:
        block = rows.take(nodes[span])
        if weights is not None:
            squares = block.data**2
            sums[:, span] = [with_values(block, x) @ weights for x in (squares, squares**2)]
        block.data[block.data.astype(np.float32) <= above] = 0
        block.eliminate_zeros()
        parts.append(best_of_rows(_without(barred, nodes[span], block) if barred else block, count))
    entries = parts[0] if len(parts) == 1 else sparse.vstack(parts, format="csr")
    entries.sort_indices()
    return Strongest(entries, *sums)


def in_all_rows(rows: Rows, nodes: Ints, count: int, barred: Barred | None = None) -> Pairs:
    """Return where the ``count`` largest entries of the nodes' rows are."""
    i, j, values, threshold = nodes[:0], nodes[:0], np.zeros(0, np.float32), 0.0
    start, size = 0, _FIRST_ROWS
    while start < len(nodes):
        group, start, size = nodes[start : start + size], start + size, size * _GROWTH
        for span in spans(rows.sizes[group], 4 * BATCH):
            new = in_each_row(rows, group[span], count, barred, threshold).entries.tocoo()
            i, j = np.r_[i, group[span][new.row]], np.r_[j, new.col]
            values = np.r_[values, new.data.astype(np.float32)]
            if len(values) >= count:
                threshold = float(np.partition(values, -count)[-count])
                keep = values > threshold
                keep[np.flatnonzero(values == threshold)[: count - keep.sum()]] = True
                i, j, values = i[keep], j[keep], values[keep]
    return i, j


def best_of_rows(matrix: Matrix, count: int) -> Matrix:
    """Keep the ``count`` largest entries of each row of a stored matrix."""
    sizes = np.diff(matrix.indptr)
    if sizes.max(initial=0) <= count:
        return matrix
    # The bits of a positive float32 sort as the number does.
    keys = (matrix.data.astype(np.float32).view(np.int32).astype(np.int64) << 32) - matrix.indices
    thresholds = np.full(len(sizes), np.iinfo(np.int64).min)
    # Rows of about one length are padded into a table, which one partition serves.
    classes = np.where(sizes > count, np.log2(np.maximum(sizes, 1)).astype(int), -1)
    for each in np.unique(classes[classes >= 0]):
        rows = np.flatnonzero(classes == each)
        steps = np.arange(sizes[rows].max())
        table = keys.take(matrix.indptr[rows, None] + steps, mode="clip")
        table[steps >= sizes[rows, None]] = np.iinfo(np.int64).min
        table.partition(-count, axis=1)
        thresholds[rows] = table[:, -count]
    keep, starts = (
        keys >= np.repeat(thresholds, sizes),
        np.r_[0, np.cumsum(np.minimum(sizes, count))],
    )
    return sparse.csr_array((matrix.data[keep], matrix.indices[keep], starts), matrix.shape)


def _without(barred: Barred, nodes: Ints, block: Matrix) -> Matrix:
    block = block - block.multiply(barred.links[nodes].sign())
    own = np.repeat(nodes, np.diff(block.indptr))
    block.data *= (own != block.indices) & barred.blocks.hold(own, block.indices)
    block.eliminate_zeros()
    return block
