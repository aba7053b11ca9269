"""The figures that say what a list is worth."""

from typing import NamedTuple

import pandas as pd

from bayeslayer.calibration.expectation import expected_in_first
from bayeslayer.scoring.fitted import Fitted

_MEANINGS = {
    "bayeslayer": "the model that made this list",
    "stage 1 alone": "the same without its second stage",
    "L3": "counts paths of three links",
    "nearest partner": "takes the most similar node",
    "votes × degrees": "other layers and link counts",
}
_MODELS = 2  # the first rows of the hits; the rest are simple rules
_LENGTHS = 5  # of list


class Hits(NamedTuple):
    folds: int
    hidden: int
    lengths: list[int]
    rows: list[tuple[str, str, list[float]]]  # a method, its meaning, and its hits at each length
    most: list[float]
    # For the top of the page: one length, and the hits there of the model and of the best rule.
    length: int
    own: float
    rule: float


def expectation(ranking: pd.DataFrame) -> dict[str, list[float]] | None:
    """Return the true links among the first k rows, with k − 1 as the place in each list."""
    if ranking.empty or "probability" not in ranking:
        return None
    if ranking["probability"].dtype.kind != "f" or not ranking["probability"].between(0, 1).all():
        return None  # a column of the user's own
    return expected_in_first(ranking).round(3).to_dict("list")


def held_out_hits(fitted: Fitted, rows: int) -> Hits | None:
    if (record := fitted.held_out) is None:
        return None
    hits = record.hits().iloc[:, :_LENGTHS]
    lengths = hits.columns.tolist()
    length = max((k for k in lengths if k <= min(rows, record.hidden, 100)), default=lengths[0])
    return Hits(
        record.folds,
        record.hidden,
        lengths,
        [(name, _MEANINGS.get(name, ""), found.tolist()) for name, found in hits.iterrows()],
        hits.max().tolist(),
        length,
        hits[length].iloc[0],
        hits[length].iloc[_MODELS:].max(),
    )
