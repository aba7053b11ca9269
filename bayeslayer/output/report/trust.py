"""The figures that say what a list is worth."""

from typing import NamedTuple

import pandas as pd

from bayeslayer.ranking.fitted import Fitted


class Expectation(NamedTuple):
    """The true links among the first k rows, with k − 1 as the place in each list."""

    expected: list[float]
    lower: list[int]
    upper: list[int]


def expectation(ranking: pd.DataFrame) -> Expectation | None:
    if "probability" not in ranking or ranking.empty:
        return None
    return Expectation(ranking["probability"].cumsum().round(1).tolist(), [], [])


def held_out_hits(fitted: Fitted, rows: int) -> object:
    return None
