"""The measured pairs that are not links: all of them, or a sample if they are many."""

import numpy as np

from bayeslayer.network.target import Target
from bayeslayer.support.arrays import values_at


def sample_non_links(
    target: Target, most: int, rng: np.random.Generator, touching: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return about ``most`` pairs at most, and how many pairs each stands for.

    ``touching`` marks nodes, one of which must be at either end.
    """
    n = target.n_nodes
    ends = np.arange(n) if touching is None else np.flatnonzero(touching)
    total = len(ends) * n * (2 if touching is not None and target.directed else 1)
    size = min(total, most * (2 if touching is None and not target.directed else 1))
    codes = np.arange(total) if size == total else np.sort(rng.choice(total, size, replace=False))
    row, j = np.divmod(codes, n)
    i, incoming = ends[row % len(ends)], row >= len(ends)
    other = np.zeros(len(j), bool) if touching is None else ~touching[j]
    keep = np.where(incoming, other, target.directed | (i < j) | other)  # each pair once
    i, j = np.where(incoming, j, i)[keep], np.where(incoming, i, j)[keep]
    keep = target.is_known(i, j) & (values_at(target.links, i, j) == 0)
    return i[keep], j[keep], total / size
