"""What a fit has learned of its links' weights. ``amounts.py`` fits it and applies it."""

from dataclasses import dataclass
from typing import Annotated

from bayeslayer.scoring.amount_regression import Regression
from bayeslayer.utils.arrays import Floats, Matrix


@dataclass(frozen=True)
class AmountModel:
    """The weight w that a pair has if it is a link: log w = μ + exp(γ·z)·ε.

    The regression gives μ. The z are 1, μ less the regression's level, how little is known of the
    pair's ends, and how many other layers hold it. The distribution of ε is that of the errors on
    known links that were held out.
    """

    weights: Matrix  # of the known links, an undirected one both ways
    features: tuple[str, ...]  # the name of each coefficient
    regression: Regression
    spread: Annotated[Floats, "4"]  # γ
    errors: Annotated[Floats, "quantiles"]  # of ε, at evenly spaced levels inside (0, 1)
