"""A ranking as the report's list: its columns, its rows, and what the page's script needs."""

import hashlib
import math
from collections import Counter
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayeslayer.network.target import Target
from bayeslayer.output import diagram
from bayeslayer.output.report.reasons import Kind, Opened, opened
from bayeslayer.output.tables import delimited_lines, utf8
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.labels import as_text
from bayeslayer.utils.memory import require_memory
from bayeslayer.utils.text import printable, shown

_DOT_COLUMNS = 6
_BYTES_A_ROW = 50_000  # while the page is put together
_TITLES = {"p_top": "Belongs in list"}
_ENDS, _NAMES = ("source", "target"), ("source_name", "target_name")
_INTERVALS = {name: (f"{name}_lower", f"{name}_upper") for name in ("probability", "amount")}


class Column(NamedTuple):
    name: str
    title: str
    role: str  # the class of its cells
    cells: list[str]
    values: list[float | None] | list[str]  # what it is sorted by
    below: list[str]  # each cell's second line: a named node's id, or a number's interval


class PairList(NamedTuple):
    columns: list[Column]
    kinds: dict[Kind, int]  # each main kind of evidence and its number of rows, the commonest first
    dotted: list[Kind]  # those with a column
    shares: list[dict[Kind, float]]
    data: dict[str, object]


def pair_list(fitted: Fitted, ranking: pd.DataFrame) -> PairList:
    require_memory(len(ranking) * _BYTES_A_ROW, f"A report of {len(ranking):,} pairs", "lower top")
    table = ranking.drop(columns="outcome", errors="ignore").reset_index(drop=True)
    columns = _columns(table.drop(columns="sd", errors="ignore"))  # lower and upper say it better
    rows = _opened(fitted, table)
    kinds = dict(Counter(kind for row in rows for kind in row.shares).most_common())
    if "rank" not in table:
        table.insert(0, "rank", np.arange(1, len(table) + 1))
    header, *lines = delimited_lines(table.assign(outcome=None), ",", raw=False)
    nodes = table[[name for name in (*_ENDS, *_NAMES) if name in table]]
    words = [list(map(printable, row)) for row in nodes.itertuples(index=False)]
    data: dict[str, object] = {
        "values": {str(place): column.values for place, column in enumerate(columns)},
        "nodes": words,  # each row's two ids, and then any names
        "unlisted": _unlisted(fitted.target, {word.lower() for row in words for word in row}),
        "probability": _numbers(table["probability"]) if "probability" in table else None,
        "shares": [[round(row.shares.get(kind, 0), 2) for kind in kinds] for row in rows],
        "opened": [row.content for row in rows],
        "box": [diagram.WIDTH, diagram.BOX_WIDTH, diagram.BOX_HEIGHT],
        # Written here, so that a download guards its labels exactly as every other CSV does.
        "csv": [utf8(line).decode() for line in (header, *lines)],
    }
    # The browser keeps the ticks under this key, so that another list never inherits them.
    data["key"] = hashlib.sha256(utf8("".join(lines))).hexdigest()[:16]
    dotted = list(kinds)[:_DOT_COLUMNS] if fitted.settings.model == "adaptive" else []
    return PairList(columns, kinds, dotted, [row.shares for row in rows], data)


def _unlisted(target: Target, listed: set[str]) -> list[str]:
    """Return the other nodes' labels and names that are part of a listed one.

    A search for ARLO1 must know that it is a whole label, even if only ARLO10 is in the list.
    """
    every = (printable(word).lower() for word in (*target.index.labels, *target.names))
    others = set(every) - listed - {""}
    sizes = set(map(len, others))
    parts = (x[at : at + n] for x in listed for n in sizes for at in range(len(x) - n + 1))
    return sorted(others.intersection(parts))


def _columns(table: pd.DataFrame) -> list[Column]:
    """Fold names into their nodes' columns, and the ends of an interval into their number's."""
    first = [name for name in (*_ENDS, "probability") if name in table]
    last = [name for name in ("evidence",) if name in table]
    bounded = {
        name: ends
        for name, ends in _INTERVALS.items()
        if all(x in table and table[x].dtype.kind == "f" for x in (name, *ends))
    }
    folded = [*first, *last, *_NAMES, "rank", *chain(*bounded.values())]
    columns, blank = [], [""] * len(table)
    for name in [*first, *(name for name in table if name not in folded), *last]:
        values, title = table[name], _TITLES.get(name, printable(name).capitalize())
        if name in _ENDS:
            ids, cells = (
                list(map(printable, table.get(x, values))) for x in (name, f"{name}_name")
            )
            below = ["" if a == b else a for a, b in zip(ids, cells, strict=True)]
            columns.append(Column(name, title, f"node {name}", cells, cells, below))
        elif values.dtype.kind in "iuf":
            cells, *ends = (_formatted(name, table[x]) for x in (name, *bounded.get(name, ())))
            below = [f"{a} to {b}" * bool(a) for a, b in zip(*ends, strict=True)] if ends else blank
            role = "number" + " minor" * (name == "p_top")  # left out on a narrow screen
            columns.append(Column(name, title, role, cells, _numbers(values), below))
        else:
            cells = shown(values.tolist())
            columns.append(Column(name, title, "words", cells, cells, blank))
    return columns


def _formatted(name: str, values: pd.Series) -> list[str]:
    if name in ("probability", "p_top"):
        return [_percent(x) for x in values]
    if name == "amount":  # which spans many powers of ten
        return ["" if x != x else f"{float(f'{x:.3g}'):,.12g}" for x in values]
    return shown(values.tolist())


def _percent(share: float) -> str:
    """Never round to impossible or to certain."""
    return "<1%" if share < 0.01 else ">99%" if share > 0.99 else f"{share:.0%}" * (share == share)


def _numbers(values: pd.Series) -> list[float | None]:
    return [float(f"{x:.6g}") if math.isfinite(x) else None for x in values.astype(float)]


def _opened(fitted: Fitted, table: pd.DataFrame) -> list[Opened]:
    """Explain the rows that are pairs of this fit. A table may hold other layers' rows too."""
    ends = (pd.Index(table[x], dtype=object, tupleize_cols=False) for x in ("source", "target"))
    i, j = map(fitted.target.index.find, ends)
    own = (i >= 0) & (j >= 0) & (i != j)
    if "layer" in table:
        own &= np.array([as_text(x) == as_text(fitted.target.name) for x in table["layer"]], bool)
    found = iter(opened(fitted, i[own], j[own]) if own.any() else ())
    return [next(found) if each else Opened({}, {}) for each in own]
