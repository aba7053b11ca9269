"""Finding the clues of each kind: the few known links that stand for one reason of a score.

A finder takes the positions of some of a view's pairs, and returns at most ``count`` clues for
each, the strongest first. A new kind of clue is one more finder in :func:`finders`.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.evidence.keys import Reason
from bayeslayer.explain.support_view import View
from bayeslayer.linalg.rows import BATCH, Rows
from bayeslayer.linalg.strongest import best_of_rows
from bayeslayer.linalg.walks import steps
from bayeslayer.reranker.likeness import jaccard
from bayeslayer.reranker.rules import paths_of_three
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, Floats, Ints, Matrix, values_at
from bayeslayer.utils.memory import spans

ATTRIBUTE, SIMILARITY = "attribute ", "similarity "  # before a name, these make a reason
_NEAR_IN_RANK = 0.1  # two numbers are alike if fewer than this share of the nodes lie between


class Clue(NamedTuple):
    pair: int
    route: tuple[int, ...]  # the nodes from the pair's source to its target
    strength: float  # comparable only within one kind
    total: int  # how many clues of this kind the pair has; of paths, how many different last steps
    like: int | None = None  # the end, source or target, that the middle node resembles
    layer: Hashable = None  # the layer that joins the two ends themselves
    anywhere: bool = False  # it was found in all layers together


Finder = Callable[[View, Ints, int], list[Clue]]
Steps = Iterable[tuple[Ints, Matrix]]  # some pairs, and a row of strengths by node for each


def finders(fitted: Fitted) -> dict[str, Finder]:
    """Return the finder of each reason, in the order that serves where the model gives none."""
    elsewhere = [False, True] if fitted.auxiliary.layers else [False]

    def here_or_anywhere(finder: Callable[..., list[Clue]]) -> Finder:
        return partial(_first_found, [partial(finder, anywhere=each) for each in elsewhere])

    found: dict[str, Finder] = {
        Reason.OTHER_LAYERS.value: _in_other_layers,
        Reason.REVERSE.value: _reversed,
        Reason.ALIKE.value: here_or_anywhere(_alike_by_partners),
        Reason.NEIGHBOURS.value: here_or_anywhere(_shared_neighbours),
        Reason.PATHS.value: here_or_anywhere(_paths),
    }
    data = fitted.node_data
    found |= {SIMILARITY + name: partial(_alike_by_similarity, name) for name in data.similarities}
    for name in (*data.categories, *data.numbers):
        found[ATTRIBUTE + name] = partial(_alike_by_attribute, name)
    return found


def _first_found(tries: list[Finder], view: View, pairs: Ints, count: int) -> list[Clue]:
    clues: list[Clue] = []
    for finder in tries:
        if len(left := np.setdiff1d(pairs, [clue.pair for clue in clues])):
            clues += finder(view, left, count)
    return clues


def _in_other_layers(view: View, pairs: Ints, count: int) -> list[Clue]:
    layers = {name: view.fitted.auxiliary.layers[name] for name in view.auxiliary}
    return _direct(layers, view.i[pairs], view.j[pairs], pairs, count)


def _reversed(view: View, pairs: Ints, count: int) -> list[Clue]:
    target, one_way = view.fitted.target, view.fitted.auxiliary.one_way
    if not target.directed:
        return []
    layers = {target.name: target.links} | {x: one_way[x] for x in view.auxiliary if x in one_way}
    return _direct(layers, view.j[pairs], view.i[pairs], pairs, count)


def _direct(
    layers: dict[Hashable, Matrix], a: Ends, b: Ends, pairs: Ints, count: int
) -> list[Clue]:
    """Return the first layers that hold a link from a to b."""
    names = list(layers)
    held = np.array([values_at(layer, a, b) > 0 for layer in layers.values()], bool)
    held = held.reshape(len(names), len(pairs)).T
    totals = held.sum(axis=1).tolist()
    return [
        Clue(int(pairs[row]), (int(a[row]), int(b[row])), 1.0, totals[row], layer=names[layer])
        for row, layer in np.argwhere(held & (held.cumsum(axis=1) <= count)).tolist()
    ]


def _shared_neighbours(view: View, pairs: Ints, count: int, anywhere: bool) -> list[Clue]:
    """A neighbour of degree d counts 1/d, as a hub is everyone's neighbour."""
    graph = view.union if anywhere else view.graph
    weighted = graph @ sparse.diags_array(1 / np.maximum(np.diff(graph.indptr), 1))
    found = steps(Rows.of(weighted), graph, view.i[pairs], view.j[pairs])
    return [clue._replace(anywhere=anywhere) for clue in _through(view, pairs, found, count)]


def _paths(view: View, pairs: Ints, count: int, anywhere: bool) -> list[Clue]:
    """Take the nodes l that add most to L3 of i→k←l→j, and the best k for each."""
    links, back = (view.union,) * 2 if anywhere else (view.links, view.back)
    first, middle, _ = paths_of_three(links)
    found = steps(Rows.of(first, middle), back, view.i[pairs], view.j[pairs])
    ends = _through(view, pairs, found, count)
    i, last, j = np.array([clue.route for clue in ends], int).reshape(-1, 3).T
    before = _strongest(steps(Rows.of(first), middle.T.tocsr(), i, last), i, j, 1)
    return [
        ends[row]._replace(route=(int(i[row]), k, *ends[row].route[1:]), anywhere=anywhere)
        for row, k, _, _ in sorted(before)
    ]


def _alike_by_partners(view: View, pairs: Ints, count: int, anywhere: bool) -> list[Clue]:
    """Two nodes are alike by the Jaccard index of their partners."""
    sources = targets = jaccard(view.union if anywhere else view.links)
    if view.fitted.target.directed and not anywhere:
        targets = jaccard(view.back)
    clues = _look_alikes(view, pairs, count, partial(steps, sources), partial(steps, targets))
    return [clue._replace(anywhere=anywhere) for clue in clues]


def _alike_by_similarity(name: str, view: View, pairs: Ints, count: int) -> list[Clue]:
    likeness = partial(steps, Rows.of(view.fitted.node_data.similarities[name]))
    return _look_alikes(view, pairs, count, likeness, likeness)


def _alike_by_attribute(name: str, view: View, pairs: Ints, count: int) -> list[Clue]:
    data = view.fitted.node_data
    values: Floats
    if name in data.categories:
        codes = data.categories[name].codes
        values = np.where(codes < 0, np.nan, codes)  # two different codes are 1 or more apart
    else:
        values = pd.Series(data.numbers[name]).rank(pct=True).to_numpy() / _NEAR_IN_RANK

    def likeness(partners: Matrix, a: Ends, b: Ends) -> Steps:
        for span in spans(np.diff(partners.indptr)[b] + 1, BATCH):
            rows, block = np.arange(len(b))[span], partners[b[span]]
            own = np.repeat(values[a[rows]], np.diff(block.indptr))
            block.data = np.fmax(1 - abs(own - values[block.indices]), 0)
            yield rows, block

    return _look_alikes(view, pairs, count, likeness, likeness)


def _look_alikes(
    view: View,
    pairs: Ints,
    count: int,
    like_source: Callable[[Matrix, Ends, Ends], Steps],
    like_target: Callable[[Matrix, Ends, Ends], Steps],
) -> list[Clue]:
    """Find the partners of either end that are most like the other end."""
    i, j = view.i[pairs], view.j[pairs]
    clues, totals = [], np.zeros(len(view.i), int)
    for end, found in ((0, like_source(view.back, i, j)), (-1, like_target(view.links, j, i))):
        side = _through(view, pairs, found, count)
        totals[[clue.pair for clue in side]] += np.array([clue.total for clue in side], int)
        clues += [clue._replace(like=clue.route[end]) for clue in side]
    clues.sort(key=lambda clue: (clue.pair, -clue.strength))
    return [
        clue._replace(total=int(totals[clue.pair]))
        for place, clue in enumerate(clues)
        if place < count or clues[place - count].pair != clue.pair
    ]


def _through(view: View, pairs: Ints, found: Steps, count: int) -> list[Clue]:
    """Return the routes through each pair's strongest middle nodes."""
    i, j = view.i[pairs], view.j[pairs]
    numbers, sources, targets = pairs.tolist(), i.tolist(), j.tolist()
    return [
        Clue(numbers[row], (sources[row], k, targets[row]), strength, total)
        for row, k, strength, total in _strongest(found, i, j, count)
    ]


def _strongest(found: Steps, i: Ends, j: Ends, count: int) -> Iterator[tuple[int, int, float, int]]:
    """Yield a pair's place, a node other than its own two, the strength, and how many there are."""
    for rows, block in found:
        own = np.repeat(rows, np.diff(block.indptr))
        block.data[(block.indices == i[own]) | (block.indices == j[own])] = 0
        block.eliminate_zeros()
        best = best_of_rows(block, count).tocoo()
        order = np.lexsort((best.col, -best.data.astype(np.float32), best.row))
        columns = rows[best.row], best.col, best.data, np.diff(block.indptr)[best.row]
        yield from zip(*(column[order].tolist() for column in columns), strict=True)
