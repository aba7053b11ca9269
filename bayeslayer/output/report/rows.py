"""A ranking as the report's list: its columns, its rows, and what the page's script needs."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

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


class Column(NamedTuple):
    name: str
    title: str
    role: str  # the class of its cells
    cells: list[str]
    values: list[float | None] | list[str]  # what it is sorted by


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
    header, *lines = delimited_lines(table.assign(outcome=None), ",", raw=False)
    data: dict[str, object] = {
        "values": {str(place): column.values for place, column in enumerate(columns)},
        "nodes": [list(map(printable, x)) for x in table[["source", "target"]].itertuples(False)],
        "probability": _numbers(table["probability"]) if "probability" in table else None,
        "shares": [[round(row.shares.get(kind, 0), 2) for kind in kinds] for row in rows],
        "opened": [row.content for row in rows],
        "box": [diagram.WIDTH, diagram.BOX_WIDTH, diagram.BOX_HEIGHT],
        # Written here, so that a download guards its labels exactly as every other CSV does.
        "csv": [utf8(line).decode() for line in (header, *lines)],
    }
    dotted = list(kinds)[:_DOT_COLUMNS] if fitted.settings.model == "adaptive" else []
    return PairList(columns, kinds, dotted, [row.shares for row in rows], data)


def _columns(table: pd.DataFrame) -> list[Column]:
    first = [name for name in ("source", "target", "probability") if name in table]
    last = [name for name in ("evidence",) if name in table]
    columns = []
    for name in [*first, *(name for name in table if name not in first + last), *last]:
        values, title = table[name], _TITLES.get(name, printable(name).capitalize())
        if name in ("source", "target"):
            cells = [printable(label) for label in values]
            columns.append(Column(name, title, f"node {name}", cells, cells))
        elif values.dtype.kind in "iuf":
            share = name in ("probability", "p_top")
            cells = [_percent(x) for x in values] if share else shown(values.tolist())
            role = "number" + " minor" * (name == "p_top")  # left out on a narrow screen
            columns.append(Column(name, title, role, cells, _numbers(values)))
        else:
            cells = shown(values.tolist())
            columns.append(Column(name, title, "words", cells, cells))
    return columns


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
