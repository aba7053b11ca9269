"""What a fit has learned of its links' weights. ``amounts.py`` fits it and applies it."""

from dataclasses import dataclass
from typing import Annotated

from bayeslayer.utils.arrays import Floats, Matrix


@dataclass(frozen=True)
class AmountModel:
    """The weight w that the pair (i, j) has if it is a link:

        log w = μ + exp(γ·z)·ε,        μ = level + β·x + a_i + b_j

    The x are the pair's features, and z is (1, μ − level, how little is known of its ends, how many
    other layers hold it). Without direction a and b are the same. The distribution of ε is that of
    the errors on known links that were held out.
    """

    weights: Matrix  # of the known links, an undirected one both ways
    features: tuple[str, ...]
    level: float
    coefficients: Annotated[Floats, "features"]  # β
    effects: Annotated[Floats, "2 nodes"]  # a and b
    spread: Annotated[Floats, "4"]  # γ
    errors: Annotated[Floats, "quantiles"]  # of ε, at evenly spaced levels inside (0, 1)
