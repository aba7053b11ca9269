"""The known links behind a prediction, in the order of the model's own reasons."""

from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayeslayer.evidence.base import Evidence
from bayeslayer.evidence.context import GraphContext
from bayeslayer.evidence.kinds.layers import OtherLayers
from bayeslayer.evidence.registry import evidence_for
from bayeslayer.evidence.witnesses import Link, Step, Witness
from bayeslayer.explain.attribution import Reason, reasons
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Bools, Ends, PerPair, values_at
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.text import printable

COLUMNS = ["reason", "layer", "source", "target", "clue", "detail"]
_WORTH_NAMING = 0.2  # the share of the score from which evidence names a second reason


class Support(NamedTuple):
    """A witness with its real links."""

    reason: Reason
    witness: Witness
    links: list[Link]
    sentence: str


def support_table(fitted: Fitted, i: int, j: int, top: int) -> pd.DataFrame:
    """Return at most ``top`` links. A witness is cut only if it is the first."""
    labels, rows = fitted.target.index.labels, []
    for number, each in enumerate(support_of_pair(fitted, i, j, top), 1):
        for layer, a, b, _ in each.links[:top]:
            rows.append((each.reason.text, layer, labels[a], labels[b], number, each.sentence))
    # As objects, or pandas would turn the labels 1 and 2.5 into floats.
    table = pd.DataFrame(rows, columns=COLUMNS, dtype=object)
    return table.astype({"reason": str, "clue": int, "detail": str})


def support_of_pair(fitted: Fitted, i: int, j: int, top: int) -> list[Support]:
    """Return the strongest witnesses with at most ``top`` links between them, and at least one."""
    if fitted.version_1:
        raise InputError(
            "This fit was saved in format 1, which lacks what support needs; refit the network, "
            "and save it again."
        )
    if i == j:
        node = fitted.target.index.labels[i]
        raise InputError(f"The source and the target are both {node!r}; give two different nodes.")
    ends = np.array([i]), np.array([j])
    [found] = supports(fitted, *ends, reasons(fitted, *ends), top)
    sizes = np.cumsum([len(each.links) for each in found])
    return found[: max(1, int((sizes <= top).sum()))]


def supports(
    fitted: Fitted,
    i: Ends,
    j: Ends,
    parts: dict[Reason, PerPair],
    top: int,
    per_kind: int | None = None,
) -> list[list[Support]]:
    """Return each pair's ``top`` witnesses, the strongest first.

    The n-th witness of a reason whose part of the score is p has the priority p / n³, as it mostly
    repeats the ones before it. Reasons with no positive part follow.
    """
    search = _Search(fitted, i, j, parts, min(top, per_kind or top))
    search.look(search.allowed)
    chosen = []
    for pair, own in enumerate(search.parts.clip(0).tolist()):
        turns = [
            (-own[column] / place**3, place, search.places[pair, column], column, witness)
            for column, witnesses in search.found[pair].items()
            for place, witness in enumerate(witnesses, 1)
        ]
        chosen += [turn[3:] for turn in sorted(turns, key=lambda turn: turn[:3])[:top]]
    found: list[list[Support]] = [[] for _ in i]
    steps = [search.evidence[column].steps(witness) for column, witness in chosen]
    links = iter(_links(fitted.context, [step for each in steps for step in each]))
    for (column, witness), each in zip(chosen, steps, strict=True):
        real = [next(links) for _ in each]
        sentence = search.evidence[column].sentence(witness, real)
        found[witness.pair].append(Support(search.reasons[column], witness, real, sentence))
    return found


def evidence(fitted: Fitted, i: Ends, j: Ends) -> list[str]:
    """Name each pair's main reason, a second if it is large, and always the strongest witness."""
    parts = reasons(fitted, i, j)
    search = _Search(fitted, i, j, parts, 1)
    large = search.parts >= _WORTH_NAMING * np.sum(list(parts.values()), axis=0)[:, None]
    # Most reasons are never named, and are looked into only until the strongest witness is known.
    search.look(search.allowed & large)
    left = search.allowed & ~large
    while (open_ := left & ~search.has_witness.any(axis=1, keepdims=True)).any():
        first = np.where(open_, search.places, len(search.reasons)).min(axis=1, keepdims=True)
        search.look(search.places == first)
        left &= search.places != first

    # A kind of link is no reason where the pair has no such link. An attribute may be one anyway.
    named = search.has_witness | (~search.needs_witness & (search.parts > 0))
    texts = []
    for pair, order in enumerate(np.argsort(search.places, axis=1).tolist()):
        found, ranked = search.found[pair], [column for column in order if named[pair, column]]
        main = ranked[:1] + [column for column in ranked[1:2] if large[pair, column]]
        if found and found.keys().isdisjoint(main) and not fitted.version_1:
            main[1:] = [next(column for column in ranked if column in found)]
        words = (
            search.evidence[column].phrase(found[column][0])
            if column in found
            else search.evidence[column].remark(int(i[pair]), int(j[pair]))
            if column < len(search.evidence)
            else printable(search.reasons[column].text)
            for column in main
        )
        texts.append("; ".join(words) or "base rate")
    return texts


class _Search:
    """The witnesses found so far. Arrays have a row for each pair and a column for each reason.

    The first reasons are those of ``evidence``, which may have witnesses.
    """

    def __init__(
        self, fitted: Fitted, i: Ends, j: Ends, parts: dict[Reason, PerPair], count: int
    ) -> None:
        self._pairs, self._count, self.evidence = (i, j), count, with_witnesses(fitted)
        own = [Reason(each.key, each.wording.reason) for each in self.evidence]
        self.reasons = list(dict.fromkeys([*own, *parts]))
        self.parts = np.column_stack([parts.get(each, np.zeros(len(i))) for each in self.reasons])
        if fitted.settings.model == "paper":  # which borrows through its prior, not a term
            layers = [each.key for each in self.evidence].index((OtherLayers.KIND,))
            self.parts[:, layers] = np.sum(list(parts.values()), axis=0)
        self.places = np.argsort(np.argsort(-self.parts, axis=1, kind="stable"), axis=1)

        def marked(flags: list[bool]) -> Bools:
            return np.pad(np.array(flags, bool), (0, len(self.reasons) - len(flags)))

        self.needs_witness = marked([not each.IS_DATA for each in self.evidence])
        # Data that does not raise a pair's score would only mislead.
        always = marked([each.STANDARD and not each.IS_DATA for each in self.evidence])
        self.allowed = marked([True] * len(own)) & (always | (self.parts > 0))
        self.has_witness = np.zeros(self.parts.shape, bool)
        self.found: defaultdict[int, dict[int, list[Witness]]] = defaultdict(dict)

    def look(self, wanted: Bools) -> None:
        i, j = self._pairs
        for column, evidence in enumerate(self.evidence):
            if len(pairs := np.flatnonzero(wanted[:, column])):
                for witness in evidence.witnesses(i[pairs], j[pairs], self._count):
                    pair = int(pairs[witness.pair])
                    self.found[pair].setdefault(column, []).append(witness._replace(pair=pair))
                    self.has_witness[pair, column] = True


def with_witnesses(fitted: Fitted) -> list[Evidence]:
    if fitted.version_1:  # whose evidence named the layers, and nothing else
        return [OtherLayers(fitted.context)]
    used = evidence_for(fitted.context, fitted.evidence)
    credited = evidence_for(
        fitted.context, dict.fromkeys(x for each in used for x in each.credited)
    )
    return [
        each for each in credited if type(each).witnesses is not Evidence.witnesses or each.IS_DATA
    ]


def _links(context: GraphContext, steps: list[Step]) -> list[Link]:
    """Find the real link under each step, in the first of its layers that has one."""
    by_layers: defaultdict[tuple[Hashable, ...], list[int]] = defaultdict(list)
    for place, step in enumerate(steps):
        by_layers[step.layers].append(place)
    a, b = np.array([step[:2] for step in steps], int).reshape(-1, 2).T
    found = {}
    for layers, places in by_layers.items():
        left = np.array(places)
        for layer in layers or (context.target.name, *context.auxiliary.layers):
            matrix, directed = context.recorded(layer)
            for x, y in [(a, b), (b, a)][: 1 + directed]:
                held = values_at(matrix, x[left], y[left]) > 0
                for place in left[held].tolist():
                    found[place] = Link(layer, int(x[place]), int(y[place]), directed)
                left = left[~held]
            if not len(left):
                break
    return [found[place] for place in range(len(steps))]
