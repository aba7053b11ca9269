"""A number for some pairs, such as a layer's weights or a distance, as evidence.

Only the order of the numbers counts, so their unit does not. Their sense, whether large or small
values speak for a link, is read from the known links.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.evidence.base import Evidence, Feature, Features, Search
from bayeslayer.evidence.context import GraphContext
from bayeslayer.linalg.patterns import compact, entries, times_rows, with_values
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.sparse_product import Chain
from bayeslayer.utils.arrays import Ends, Ints, Matrix, PerPair, values_at

_SHARP = 4  # the power of a rank in a proposal or a list of candidates, which favours the best


class Ranks(NamedTuple):
    """Ranks from 0 to 1, with the best pairs highest. A pair without a value has no entry."""

    overall: Matrix
    local: Matrix  # the geometric mean of a pair's ranks among the pairs of each of its ends


def ranks_of(values: Matrix, sense: int) -> Ranks:
    """Rank the entries, with the large ones best if ``sense`` is 1 and the small ones if −1."""
    values = compact(values)
    distinct, order = np.unique(sense * values.data, return_inverse=True)

    def within(group: Ints) -> PerPair:
        sizes = np.bincount(group)
        place = pd.Series(group.astype(np.int64) * len(distinct) + order).rank().to_numpy()
        return (place - (np.cumsum(sizes) - sizes)[group] - 0.5) / sizes[group]

    i, j = entries(values)
    local = np.sqrt(within(i) * within(j))
    return Ranks(with_values(values, within(0 * i)), with_values(values, local))


def association(context: GraphContext, values: Matrix) -> float:
    """Return the z score of the ranks of the links, among the measured pairs that have a value."""
    i, j = entries(values)
    known = context.target.is_known(i, j)
    linked = values_at(context.links, i[known], j[known]) > 0
    if linked.all() or not linked.any():
        return 0.0
    rank = pd.Series(values.data[known]).rank(pct=True).to_numpy()
    spread = rank.std() * np.sqrt(len(rank) * linked.var())
    return float((rank[linked] - rank.mean()).sum() / spread) if spread > 1e-9 else 0.0


class RankedPairs(Evidence):
    """Evidence from ranks of pairs, which are symmetric if the target is undirected."""

    STANDARD = False

    def ranks(self) -> Ranks:
        raise NotImplementedError

    def rank_features(self, family: Feature, i: Ends, j: Ends) -> Features:
        overall, local = self.ranks()

        def named(name: str, core: bool = False) -> Feature:
            return family._replace(name=f"{family.name}: {name}", linear=True, core=core)

        rank = values_at(overall, i, j)
        yield named("has a value"), rank > 0
        yield named("rank", core=True), rank
        yield named("rank at its ends"), values_at(local, i, j)

    def proposals(self) -> Iterator[Chain]:
        yield (self.ranks().overall.power(_SHARP),)

    def candidates(self, search: Search) -> Iterator[Rows]:
        """Yield the best pairs, overall and at their ends, and the best between busy nodes."""
        if search.is_repeat:
            return
        end = search.end
        overall, local = (x if end.is_source else x.T.tocsr() for x in self.ranks())
        yield Rows(overall)
        yield Rows(local)
        busy = overall.power(_SHARP) @ sparse.diags_array(end.others_degree + 1)
        yield Rows(times_rows(end.degree + 1, busy))
