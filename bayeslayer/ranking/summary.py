"""A fit's summary as a notebook shows it."""

from dataclasses import replace

import pandas as pd

from bayeslayer.network.html import summary_html
from bayeslayer.ranking.options import RankOptions
from bayeslayer.ranking.table import rank
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.errors import counted
from bayeslayer.utils.text import shown

_PAIRS = 5
_MOST_NODES = 2000  # beyond, a ranking takes longer than one expects of showing a value


def fit_html(fitted: Fitted, title: str) -> str:
    best, lines = pd.DataFrame(), [f"Warning: {each}" for each in fitted.warnings]
    if fitted.target.n_nodes <= _MOST_NODES:
        quiet = replace(fitted, settings=replace(fitted.settings, progress=False))
        best = rank(quiet, RankOptions(_PAIRS)).apply(lambda column: shown(column.tolist()))
    if record := fitted.held_out:
        hits = record.hits()
        k = max((k for k in hits if k <= min(record.hidden, 100)), default=hits.columns[0])
        found = ", ".join(f"{method} {each:.1f}" for method, each in hits[k].items())
        lines.append(f"Of {record.hidden:,} hidden links, found in the first {k:,} pairs: {found}.")
    if fitted.outcomes:
        yes, no = count_outcomes(fitted)
        lines.append(f"It has learned from {counted(yes + no, 'test')}, which found {yes:,}.")
    lines += ["rank() lists the likeliest missing links, and support(source, target) says why."]
    return summary_html(title, best, pd.DataFrame(), [*lines, *fitted.notes])


def count_outcomes(fitted: Fitted) -> tuple[int, int]:
    """Return how many tested pairs were found, and how many were not."""
    if not fitted.outcomes:
        return 0, 0
    halves = 1 if fitted.target.directed else 2
    return fitted.outcomes.found.nnz // halves, fitted.outcomes.failed.nnz // halves
