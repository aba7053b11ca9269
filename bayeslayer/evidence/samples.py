"""Known links beside non-links with the same degrees, for quick tests of what might be evidence."""

from typing import NamedTuple

import numpy as np

from bayeslayer.evidence.context import GraphContext, derived
from bayeslayer.linalg.patterns import entries
from bayeslayer.utils.arrays import Ends, values_at

_LINKS, _TRIES = 1000, 20


class Swapped(NamedTuple):
    """Links (i, j) and (k, m), where (i, m) is a measured non-link."""

    i: Ends
    j: Ends
    k: Ends
    m: Ends


@derived
def swapped_links(context: GraphContext) -> Swapped:
    """Draw some links, and for each a second one with which it could swap its target."""
    target, (i, j), rng = context.target, entries(context.links), np.random.default_rng(0)
    rows = np.flatnonzero(target.directed | (target.blocks.kind[i] <= target.blocks.kind[j]))
    first = rng.permutation(rows)[:_LINKS]
    second = np.full(len(first), -1)
    for _ in range(_TRIES if len(first) else 0):
        drawn = rng.choice(rows, len(first))
        ends = i[first], j[drawn]
        fits = target.is_known(*ends) & (values_at(context.links, *ends) == 0)
        second = np.where((second < 0) & fits, drawn, second)
    first, second = first[second >= 0], second[second >= 0]
    return Swapped(i[first], j[first], i[second], j[second])
