"""Data on pairs that the user gave, such as the distance between two countries."""

from collections.abc import Iterable

import numpy as np

from bayeslayer.evidence.base import Arguments, Feature, Features, Wording
from bayeslayer.evidence.context import GraphContext, derived, shared
from bayeslayer.evidence.pair_values import RankedPairs, Ranks, association, ranks_of
from bayeslayer.linalg.patterns import compact, entries, with_values
from bayeslayer.network.pair_data import PairColumn
from bayeslayer.utils.arrays import Ends, Floats, Matrix, symmetrised, values_at
from bayeslayer.utils.text import printable

_MOST_COLUMNS = 16  # of more, those that go best with the known links are tried
_BREADTH = 30  # no other evidence repeats such data, so it may have very much to add


class PairData(RankedPairs):
    """One column. The arguments are its name and its sense, which is 0 for categories."""

    KIND = "pair data"
    IS_DATA = True

    @classmethod
    def offered(cls, context: GraphContext) -> Iterable[Arguments]:
        promise, senses = {}, {}
        for name, column in context.pair_data.items():
            links, expected = _counts(context, name)
            if column.is_numeric:
                z = association(context, _codes(context, name))
                links, expected = (np.array([x[0], x[1:].sum()]) for x in (links, expected))
                senses[name] = -1 if z < 0 else 1
            # Pearson's χ² of the categories, or of having a number at all, as about a z score.
            excess = ((links - expected) ** 2 / (expected + 1) - 1).sum() / np.sqrt(len(links))
            promise[name] = max(np.sqrt(max(excess, 0)), abs(z) if column.is_numeric else 0)
        best = sorted(promise, key=lambda name: -promise[name])[:_MOST_COLUMNS]
        return [(name, senses.get(name, 0)) for name in best]

    @property
    def wording(self) -> Wording:
        name = printable(self._name)
        meaning = f"Pairs with such a value of {name} are often links."
        return Wording(f"pair data {self._name}", f"The pair's {name}", meaning)

    def ranks(self) -> Ranks:
        if sense := self.arguments[1]:
            return _ranks_of_numbers(self.context, self._name, 1 if sense == 1 else -1)
        return _ranks_of_categories(self.context, self._name)

    def features(self, i: Ends, j: Ends) -> Features:
        reason, rivals = self.wording.reason, len(self.context.pair_data)
        name = f"pair data {self._name!r}"
        family = Feature(name, reason, name, breadth=_BREADTH, rivals=rivals)
        if self.arguments[1]:
            yield from self.rank_features(family, i, j)
        else:
            codes = values_at(_codes(self.context, self._name), i, j).astype(int)
            lift = _lifts(self.context, self._name)[codes]
            yield family._replace(name=f"{name}: lift", core=True), lift

    def remark(self, i: int, j: int) -> str:
        values, code = self._column.values, _codes(self.context, self._name)[i, j]
        if not code:
            return printable(f"the pair has no {self._name}")
        value = f"{values[code - 1]:.4g}" if self._column.is_numeric else values[code - 1]
        return printable(f"the pair's {self._name} is {value}")

    @property
    def _name(self) -> str:
        return str(self.arguments[0])

    @property
    def _column(self) -> PairColumn:
        return self.context.pair_data[self._name]


@shared
def _codes(context: GraphContext, name: str) -> Matrix:
    """Return a column's codes. An undirected pair with two values has the later one."""
    codes = context.pair_data[name].codes
    return compact(codes if context.target.directed else symmetrised(codes))


@derived
def _counts(context: GraphContext, name: str) -> tuple[Floats, Floats]:
    """Return the links with each code, 0 for a gap, and how many the degrees would give."""
    codes, size = _codes(context, name), len(context.pair_data[name].values) + 1
    links = np.bincount(values_at(codes, *entries(context.links)), minlength=size)
    (source, target), (i, j) = context.ends(*entries(codes)), entries(codes)
    chance = source.degree[i] * target.degree[j] * context.target.blocks.hold(i, j)
    blocks = context.target.blocks
    everywhere = sum(source.degree[a].sum() * target.degree[b].sum() for a, b in blocks)
    expected = np.bincount(codes.data, chance, size) * context.links.nnz / max(everywhere, 1)
    expected[0] = max(context.links.nnz - expected.sum(), 0)
    return links.astype(float), expected


def _lifts(context: GraphContext, name: str) -> Floats:
    links, expected = _counts(context, name)
    return (links + 1) / (expected + 1)


@shared
def _ranks_of_numbers(context: GraphContext, name: str, sense: int) -> Ranks:
    return ranks_of(_codes(context, name), sense)


@derived
def _ranks_of_categories(context: GraphContext, name: str) -> Ranks:
    codes = _codes(context, name)
    return ranks_of(with_values(codes, _lifts(context, name)[codes.data]), 1)
