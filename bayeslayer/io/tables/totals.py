"""Rows and columns that add up the others, such as a matrix's margins or the partner World."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from bayeslayer.io.links import Links
from bayeslayer.io.source import Source
from bayeslayer.io.tables.vocabulary import simplified, words
from bayeslayer.utils.arrays import Floats
from bayeslayer.utils.errors import counted

_TOTAL = re.compile(
    r"(grand|row|col|column)?(totals?|sums?|all|margins?)(général|general)?|world|wld|monde|welt"
    r"|mundo|totale|totaal|totalt|summe|somme|suma|soma|gesamt(ergebnis)?|итого|всего|合计|总计|合計"
)
_SURELY_TOTAL = ("total", "grandtotal", "sum", "world", "wld")
_ROUNDING = 0.01  # of published figures
_BEYOND_CHANCE = 5  # exact sums, for a label whose name says nothing
_KEYS = ("source", "target", "layer")


def without_margins(
    source: Source, weights: Floats, rows: list[str], columns: list[str]
) -> tuple[Floats, list[str], list[str]]:
    """Drop a matrix's first or last row or column that adds up the others."""
    down, across = _sums(weights, rows), _sums(weights.T, columns)
    # Under an unknown name, only a row and a column together are more than chance.
    corners = ({rows[n], columns[n]} for n in (0, -1) if rows[n] in down and columns[n] in across)
    both = set().union(*corners) if min(weights.shape) > 3 else set()
    totals = {x for x in down | across if x in both or _names_total(x)}
    if totals:
        source.note(f"left out {' and '.join(map(repr, sorted(totals)))} as totals.")
    _note_kept(source, {rows[-1], *columns[-1:]} - totals)
    i, j = ([n for n, x in enumerate(side) if x not in totals] for side in (rows, columns))
    return weights[np.ix_(i, j)], [rows[n] for n in i], [columns[n] for n in j]


def without_total_nodes(source: Source, links: Links) -> Links:
    """Drop a node that is named as a total and adds up the others. Either alone gets a note."""
    frame, dropped = links.frame, set()
    if "weight" not in frame or frame["weight"].nunique() < 2:
        return links
    coded = {key: pd.factorize(frame[key].to_numpy()) for key in _KEYS}
    for key, (codes, labels) in coded.items():
        (first, _), (second, seconds) = (coded[other] for other in _KEYS if other != key)
        sums = _times_a_sum(codes, first * len(seconds) + second, frame["weight"].to_numpy())
        for code, times in sums.items():
            label = labels[code]
            if _names_total(label) and key != "layer":
                dropped.add(label)
            elif _names_total(label) or times >= _BEYOND_CHANCE:
                source.note(
                    f"kept the {key} {label!r}, whose weights are the sums of the other {key}s'. "
                    "If it is their total, remove its rows."
                )
    _note_kept(source, {*coded["source"][1], *coded["target"][1]} - dropped)
    if not dropped:
        return links
    rows = frame["source"].isin(dropped) | frame["target"].isin(dropped)
    source.note(
        f"left out the {counted(int(rows.sum()), 'link')} of "
        f"{' and '.join(map(repr, sorted(dropped)))}, which are totals of the others."
    )
    members = {kind: labels - dropped for kind, labels in links.members.items()}
    return replace(links, frame=frame[~rows], nodes=[*links.all_nodes() - dropped], members=members)


def _times_a_sum(codes: np.ndarray, groups: np.ndarray, weight: Floats) -> dict[int, int]:
    """Find the labels that hold half the weight of nearly each of their groups, and count those."""
    if np.bincount(codes, weight).max() < 0.1 * weight.sum():  # which saves grouping the rows
        return {}
    cells = pd.Series(weight).groupby([groups, codes], sort=False).sum()
    by_group = cells.groupby(level=0, sort=False)
    is_sum = pd.Series(np.isclose(2 * cells, by_group.transform("sum"), _ROUNDING), cells.index)
    # Beside one other row, an equal weight says little.
    found = is_sum[by_group.transform("size") > 2].groupby(level=1).agg(["sum", "mean"])
    return found["sum"][(found["sum"] > 1) & (found["mean"] >= 0.9)].to_dict()


def _note_kept(source: Source, labels: set[str]) -> None:
    for label in sorted(x for x in labels if len(x) < 12 and simplified(x) in _SURELY_TOTAL):
        source.note(f"kept {label!r} as a node, since it is not the others' total.")


def _names_total(label: str) -> bool:
    return any(map(_TOTAL.fullmatch, [simplified(label), *words(label)]))


def _sums(weights: Floats, labels: list[str]) -> set[str]:
    """Return the labels of the outer rows that are the sum of all other rows."""
    found = set()
    for n in (0, -1) if len(labels) > 2 else ():
        given = weights[n] > 0  # the corner is often left empty
        with np.errstate(all="ignore"):
            rest = np.delete(weights, n, axis=0).sum(axis=0)
            adds_up = np.isclose(weights[n], rest, rtol=_ROUNDING)
        if given.any() and adds_up[given].all() and (~adds_up).sum() <= 1:
            found.add(labels[n])
    return found
