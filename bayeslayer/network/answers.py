"""Data on pairs that tells which are the known links, such as their size, or a gap at each."""

from dataclasses import replace

import numpy as np

from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.pair_data import PairColumn
from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import values_at
from bayeslayer.utils.labels import examples

_LEAST_LINKS = 10
_LEAST_WITH_A_VALUE = 3  # links; with fewer, a fit would only learn that a value means no link


def without_answers(net: Multiplex, target: Target) -> Multiplex:
    """Set aside, with a note, the columns that would give a hidden link away."""
    parts = parts_of(net)
    names = [name for name, column in parts.pair_data.items() if _gives_away(column, target)]
    if not names:
        return net
    note = (
        f"Set aside the pair data {examples(names, 6)}: its values or its gaps only tell which "
        f"pairs are known links of layer {target.name!r}. Give data that is measured apart from "
        "those links, for them and for other pairs alike."
    )
    kept = {name: column for name, column in parts.pair_data.items() if name not in names}
    return Multiplex(replace(parts, pair_data=kept, notes=(*parts.notes, note)))


def _gives_away(column: PairColumn, target: Target) -> bool:
    """Say whether most links have a category, or a range of numbers, that no non-link has.

    Values for the candidates alone give the links away too, by their gaps.
    """
    codes = column.codes if target.directed else column.codes.maximum(column.codes.T)
    i, j = codes.tocoo().coords
    is_link = values_at(target.links, i, j) > 0
    own, others = codes.data[is_link], codes.data[~is_link & target.is_known(i, j)]
    if column.is_numeric and len(others):
        alone = (own < others.min()) | (own > others.max())
    else:
        alone = ~np.isin(own, others)
    enough = min(target.n_links, target.n_non_links) >= _LEAST_LINKS
    gaps = len(column.values) > 1 and len(own) < _LEAST_WITH_A_VALUE * (2 - target.directed)
    return enough and (gaps or 2 * np.count_nonzero(alone) > target.links.nnz)
