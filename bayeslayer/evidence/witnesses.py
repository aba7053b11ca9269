"""Witnesses: the few known links that stand for one reason of a score, and ways to find them."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.strongest import best_of_rows
from bayeslayer.linalg.walks import steps
from bayeslayer.utils.arrays import Ends, Ints, Matrix, values_at
from bayeslayer.utils.errors import counted

Strengths: TypeAlias = Iterable[tuple[Ints, Matrix]]  # some pairs, and a row by node for each


class Witness(NamedTuple):
    pair: int  # a position among the pairs asked for
    route: tuple[int, ...]  # the nodes from the pair's source to its target
    strength: float  # comparable only within one kind
    total: int  # how many the pair has of this kind; of longer routes, how many last steps
    like: int | None = None  # the end, source or target, that the middle node resembles
    layers: tuple[Hashable, ...] = ()  # where its links are; none for any layer
    anywhere: bool = False  # it was found in all layers together
    backwards: bool = False  # it runs against the order of its evidence's layers

    @property
    def others(self) -> str:
        return f" and {counted(self.total - 1, 'other')}" * (self.total > 1)


class Step(NamedTuple):
    """Two nodes that a link joins, if possible in this order, in the first of these layers."""

    source: int
    target: int
    layers: tuple[Hashable, ...]  # none for any layer, the target first


class Link(NamedTuple):
    """A link of the network, in the direction in which it was recorded."""

    layer: Hashable
    source: int
    target: int
    directed: bool


def direct(layers: Mapping[Hashable, Matrix], a: Ends, b: Ends, count: int) -> list[Witness]:
    """Return the first layers that hold a link from a to b."""
    names = list(layers)
    held = np.array([values_at(layer, a, b) > 0 for layer in layers.values()], bool)
    held = held.reshape(len(names), len(a)).T
    totals = held.sum(axis=1).tolist()
    return [
        Witness(row, (int(a[row]), int(b[row])), 1.0, totals[row], layers=(names[layer],))
        for row, layer in np.argwhere(held & (held.cumsum(axis=1) <= count)).tolist()
    ]


def through(found: Strengths, i: Ends, j: Ends, count: int) -> list[Witness]:
    """Return the routes through each pair's strongest middle nodes."""
    sources, targets = i.tolist(), j.tolist()
    return [
        Witness(row, (sources[row], k, targets[row]), strength, total)
        for row, k, strength, total in _strongest(found, i, j, count)
    ]


def along(head: Rows, last: Matrix, i: Ends, j: Ends, count: int) -> list[Witness]:
    """Return the strongest routes of a product of two or three factors, as ``walks.walk`` takes it.

    With three, take the nodes l that add most to i→k→l→j, and the best k for each.
    """
    found = through(steps(head, last, i, j), i, j, count)
    if head.second is None:
        return found
    i, middle, j = np.array([each.route for each in found], int).reshape(-1, 3).T
    before = _strongest(steps(Rows(head.first), head.second.T.tocsr(), i, middle), i, j, 1)
    return [
        found[row]._replace(route=(int(i[row]), k, *found[row].route[1:]))
        for row, k, _, _ in sorted(before)
    ]


def similar_nodes(
    like_source: Strengths, like_target: Strengths, i: Ends, j: Ends, count: int
) -> list[Witness]:
    """Return the partners of either end that are most like the other end."""
    found, totals = [], np.zeros(len(i), int)
    for end, strengths in ((0, like_source), (-1, like_target)):
        side = through(strengths, i, j, count)
        totals[[each.pair for each in side]] += np.array([each.total for each in side], int)
        found += [each._replace(like=each.route[end]) for each in side]
    return [each._replace(total=int(totals[each.pair])) for each in strongest_of_each(found, count)]


def strongest_of_each(found: Iterable[Witness], count: int) -> list[Witness]:
    """Return each pair's strongest witnesses, in the order of the pairs."""
    ranked = sorted(found, key=lambda each: (each.pair, -each.strength))
    return [x for k, x in enumerate(ranked) if k < count or ranked[k - count].pair != x.pair]


def here_or_anywhere(
    find: Callable[[Ends, Ends, bool], list[Witness]], i: Ends, j: Ends, has_other_layers: bool
) -> list[Witness]:
    """Look in the target, and for the pairs that have no witness there in all layers together."""
    found = find(i, j, False)
    left = np.setdiff1d(np.arange(len(i)), [each.pair for each in found])
    if has_other_layers and len(left):
        more = find(i[left], j[left], True)
        found += [each._replace(pair=int(left[each.pair]), anywhere=True) for each in more]
    return found


def _strongest(
    found: Strengths, i: Ends, j: Ends, count: int
) -> Iterator[tuple[int, int, float, int]]:
    """Yield a pair's place, a node other than its own two, the strength, and how many there are."""
    for rows, block in found:
        own = np.repeat(rows, np.diff(block.indptr))
        block.data[(block.indices == i[own]) | (block.indices == j[own])] = 0
        block.eliminate_zeros()
        best = best_of_rows(block, count).tocoo()
        order = np.lexsort((best.col, -best.data.astype(np.float32), best.row))
        columns = rows[best.row], best.col, best.data, np.diff(block.indptr)[best.row]
        yield from zip(*(column[order].tolist() for column in columns), strict=True)
