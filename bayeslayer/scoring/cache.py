"""Keeping what was worked out for pairs, because each round of tests asks for the same ones."""

from collections.abc import Callable
from typing import Annotated

import numpy as np

from bayeslayer.linalg.patterns import distinct
from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import Ends, Floats, Ints
from bayeslayer.utils.cache import Cache

_MOST_KEPT = 2_000_000  # pairs

ByPair = Annotated[Floats, "pairs ..."]


def codes_of(target: Target, i: Ends, j: Ends) -> Ints:
    """Give each pair a number, the same in both orders if the layer is undirected."""
    if not target.directed:
        i, j = np.minimum(i, j), np.maximum(i, j)
    return i.astype(np.int64) * target.n_nodes + j


def memoised(
    cache: Cache, name: str, work: Callable[[Ends, Ends], ByPair], target: Target, i: Ends, j: Ends
) -> ByPair:
    """Return ``work(i, j)``, which is called only for pairs that it has not seen."""
    wanted = codes_of(target, i, j)
    codes, values = cache.get(name, (np.zeros(0, np.int64), None))
    new = distinct(wanted)
    new = new[np.r_[codes, -1][np.searchsorted(codes, new)] != new]
    if values is None or len(new):
        found = work(*np.divmod(new, target.n_nodes))
        places = np.searchsorted(codes, new)
        values = found if values is None else np.insert(values, places, found, axis=0)
        codes = np.insert(codes, places, new)
        if len(codes) <= _MOST_KEPT:
            cache[name] = codes, values
    return values[np.searchsorted(codes, wanted)]
