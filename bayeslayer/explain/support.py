"""The known links behind a prediction, in the order of the model's own reasons."""

from collections import defaultdict
from collections.abc import Hashable
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayeslayer.evidence.keys import Reason
from bayeslayer.explain.attribution import reasons
from bayeslayer.explain.support_clues import ATTRIBUTE, SIMILARITY, Clue, finders
from bayeslayer.explain.support_view import Link, View
from bayeslayer.explain.support_words import phrase, sentence
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Bools, Ends, PerPair
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.text import printable

COLUMNS = ["reason", "layer", "source", "target", "clue", "detail"]
_WORTH_NAMING = 0.2  # the share of the score from which evidence names a second reason
# Reasons that one kind of clue stands for.
_MERGED = {
    Reason.NEIGHBOURS_ELSEWHERE.value: Reason.NEIGHBOURS.value,
    Reason.NEIGHBOURS_ACROSS.value: Reason.NEIGHBOURS.value,
    Reason.REVERSE_ELSEWHERE.value: Reason.REVERSE.value,
    Reason.LONGER_PATHS.value: Reason.PATHS.value,
}


class Support(NamedTuple):
    """A clue with its real links."""

    reason: str
    clue: Clue
    links: list[Link]
    sentence: str


def parts_by_kind(fitted: Fitted, i: Ends, j: Ends) -> pd.DataFrame:
    """Return each pair's signed parts of its score, with one column for each kind of clue."""
    parts, data = reasons(fitted, i, j), fitted.node_data
    kinds = {} if fitted.version_1 else {reason: [kind] for reason, kind in _MERGED.items()}
    # A part that two attributes or all similarities earn together is split evenly among them.
    for start, names in (
        *((ATTRIBUTE, pair) for pair in permutations(data.categories, 2)),
        (SIMILARITY, tuple(data.similarities)),
    ):
        kinds[start + " and ".join(names)] = [start + name for name in names]
    columns: dict[str, PerPair] = {}
    for reason, part in parts.items():
        for kind in (among := kinds.get(reason, [str(reason)])):
            columns[kind] = columns.get(kind, 0) + part.to_numpy() / len(among)
    return pd.DataFrame(columns)


def support_table(fitted: Fitted, i: int, j: int, top: int) -> pd.DataFrame:
    """Return at most ``top`` links. A clue is cut only if it is the first."""
    labels, rows = fitted.target.index.labels, []
    for number, each in enumerate(support_of_pair(fitted, i, j, top), 1):
        for layer, source, target, _ in each.links[:top]:
            rows.append((each.reason, layer, labels[source], labels[target], number, each.sentence))
    # As objects, or pandas would turn the labels 1 and 2.5 into floats.
    table = pd.DataFrame(rows, columns=COLUMNS, dtype=object)
    return table.astype({"reason": str, "clue": int, "detail": str})


def support_of_pair(fitted: Fitted, i: int, j: int, top: int) -> list[Support]:
    """Return the strongest clues that have at most ``top`` links between them, and at least one."""
    if fitted.version_1:
        raise InputError(
            "This fit was saved in format 1, which lacks what support needs; refit the network, "
            "and save it again."
        )
    if i == j:
        node = fitted.target.index.labels[i]
        raise InputError(f"The source and the target are both {node!r}; give two different nodes.")
    ends = np.array([i]), np.array([j])
    [found] = supports(fitted, *ends, parts_by_kind(fitted, *ends), top)
    sizes = np.cumsum([len(each.links) for each in found])
    return found[: max(1, int((sizes <= top).sum()))]


def supports(
    fitted: Fitted, i: Ends, j: Ends, parts: pd.DataFrame, top: int, per_kind: int | None = None
) -> list[list[Support]]:
    """Return each pair's ``top`` clues, the strongest first.

    The n-th clue of a kind whose part of the score is p has the priority p / n³, as it mostly
    repeats the ones before it. Kinds with no positive part follow.
    """
    search = _Search(fitted, i, j, parts, min(top, per_kind or top))
    search.look(search.allowed)
    chosen = []
    for pair, pulls in enumerate(search.pulls.clip(0).tolist()):
        turns = [
            (-pulls[kind] / place**3, place, search.places[pair, kind], search.names[kind], clue)
            for kind, clues in search.found[pair].items()
            for place, clue in enumerate(clues, 1)
        ]
        chosen += [turn[3:] for turn in sorted(turns, key=lambda turn: turn[:3])[:top]]
    found: list[list[Support]] = [[] for _ in i]
    links = _links(search.view, [clue for _, clue in chosen])
    for (reason, clue), own in zip(chosen, links, strict=True):
        found[clue.pair].append(
            Support(reason, clue, own, sentence(search.view, reason, clue, own))
        )
    return found


def evidence(fitted: Fitted, i: Ends, j: Ends) -> list[str]:
    """Name each pair's main reason, a second if it is large, and always the strongest clue."""
    parts = parts_by_kind(fitted, i, j)
    search = _Search(fitted, i, j, parts, 1)
    large = search.pulls >= _WORTH_NAMING * parts.to_numpy().sum(axis=1, keepdims=True)
    # Most kinds are never named, and are looked for only until the strongest clue is known.
    search.look(search.allowed & large)
    left = search.allowed & ~large
    while (open_ := left & ~search.has_clue.any(axis=1, keepdims=True)).any():
        first = np.where(open_, search.places, len(search.names)).min(axis=1, keepdims=True)
        search.look(search.places == first)
        left &= search.places != first

    # A kind of link is no reason where the pair has no such link. An attribute may be one anyway.
    needs_clue = [x in search.finders and not _is_node_data(x) for x in search.names]
    named = search.has_clue | (~np.array(needs_clue) & (search.pulls > 0))
    texts = []
    for pair, order in enumerate(np.argsort(search.places, axis=1).tolist()):
        clues, ranked = search.found[pair], [kind for kind in order if named[pair, kind]]
        main = ranked[:1] + [kind for kind in ranked[1:2] if large[pair, kind]]
        if clues and clues.keys().isdisjoint(main) and not fitted.version_1:
            main[1:] = [next(kind for kind in ranked if kind in clues)]
        words = (
            phrase(search.view, search.names[kind], clues[kind][0])
            if kind in clues
            else printable(search.names[kind])
            for kind in main
        )
        texts.append("; ".join(words) or Reason.BASE_RATE.value)
    return texts


class _Search:
    """The clues found so far. Its arrays have a row for each pair and a column for each name."""

    def __init__(self, fitted: Fitted, i: Ends, j: Ends, parts: pd.DataFrame, count: int) -> None:
        self.view, self.count, self.finders = View(fitted, i, j), count, finders(fitted)
        if fitted.version_1:  # whose evidence named the layers, and nothing else
            self.finders = {name: self.finders[name] for name in [Reason.OTHER_LAYERS.value]}
        self.names: list[str] = list(dict.fromkeys([*self.finders, *parts.columns]))
        pulls = parts.reindex(columns=self.names, fill_value=0.0)
        if fitted.settings.model == "paper":  # which borrows through its prior, not a term
            pulls[Reason.OTHER_LAYERS.value] = parts.sum(axis=1)
        self.pulls = pulls.to_numpy(float)
        self.places = np.argsort(np.argsort(-self.pulls, axis=1, kind="stable"), axis=1)
        # Node data that the model has found useless would only mislead.
        always = np.array([not _is_node_data(name) for name in self.names])
        self.allowed = np.isin(self.names, list(self.finders)) & (always | (self.pulls > 0))
        self.has_clue = np.zeros(self.pulls.shape, bool)
        self.found: defaultdict[int, dict[int, list[Clue]]] = defaultdict(dict)

    def look(self, wanted: Bools) -> None:
        for kind, finder in enumerate(self.finders.values()):
            if len(pairs := np.flatnonzero(wanted[:, kind])):
                for clue in finder(self.view, pairs, self.count):
                    self.found[clue.pair].setdefault(kind, []).append(clue)
                    self.has_clue[clue.pair, kind] = True


def _is_node_data(reason: str) -> bool:
    return reason.startswith((ATTRIBUTE, SIMILARITY))


def _links(view: View, clues: list[Clue]) -> list[list[Link]]:
    """Find the real link under each step of each route, but for the step to a look-alike."""
    everywhere = (view.fitted.target.name, *view.auxiliary)
    wanted: defaultdict[tuple[Hashable, ...], list[tuple[int, int, int]]] = defaultdict(list)
    for number, clue in enumerate(clues):
        for step, (a, b) in enumerate(pairwise(clue.route)):
            if clue.like not in (a, b):
                backwards = len(clue.route) == 4 and step == 1  # as in i→k←l→j
                layers = (clue.layer,) if len(clue.route) == 2 else everywhere
                wanted[layers].append((number, b, a) if backwards else (number, a, b))
    found: list[list[Link]] = [[] for _ in clues]
    for layers, asked in wanted.items():
        numbers, sources, targets = np.array(asked).T
        for number, link in zip(numbers, view.links_between(sources, targets, layers), strict=True):
            found[number].append(link)
    return found
