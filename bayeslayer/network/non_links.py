"""The measured pairs that are not links: all of them, or a sample if they are many."""

import numpy as np

from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import Ends, NodeMask, values_at


def sample_non_links(
    target: Target, most: int, rng: np.random.Generator, touching: NodeMask | None = None
) -> tuple[Ends, Ends, float]:
    """Return about ``most`` pairs at most, and how many pairs each stands for.

    ``touching`` marks nodes, one of which must be at either end. The cells of the layer's blocks
    are numbered one after the other, and the numbers are drawn without replacement.
    """
    marked = np.ones(target.n_nodes, bool) if touching is None else touching
    sides = [(target.blocks, False)]
    if touching is not None and target.directed:
        sides.append((target.blocks.transposed(), True))
    rectangles = [
        (np.flatnonzero(rows & marked), np.flatnonzero(columns), incoming)
        for blocks, incoming in sides
        for rows, columns in blocks
    ]
    starts = np.cumsum([0, *(len(rows) * len(columns) for rows, columns, _ in rectangles)])
    total = int(starts[-1])
    if not total:
        return np.zeros(0, int), np.zeros(0, int), 1.0
    size = min(total, most * (2 if touching is None and not target.directed else 1))
    cells = np.arange(total) if size == total else np.sort(rng.choice(total, size, replace=False))

    found = []
    shares = np.split(cells, np.searchsorted(cells, starts[1:-1]))
    for (rows, columns, incoming), share, start in zip(rectangles, shares, starts, strict=False):
        row, column = np.divmod(share - start, max(1, len(columns)))
        own, other = rows[row], columns[column]
        # A pair of two marked nodes has two cells, of which one counts.
        once = ~marked[other] | (not incoming and (target.directed | (own < other)))
        found.append((other[once], own[once]) if incoming else (own[once], other[once]))
    i, j = (np.concatenate(ends) for ends in zip(*found, strict=True))
    keep = target.is_known(i, j) & (values_at(target.links, i, j) == 0)
    return i[keep], j[keep], total / size
