"""What the second stage has learned, and the rates that it gives.

With B a pair's rate in stage 1 and b = log(eᴮ − 1) its log odds of a link,

    E = log(1 + exp(b + θ·x)),

where x holds the columns of the pair's features. With θ = 0, E is B.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from bayeslayer.evidence.channel import Term
from bayeslayer.evidence.registry import Keys, Values
from bayeslayer.reranker.basis import STAGE_1, Basis
from bayeslayer.reranker.logistic import PerColumn
from bayeslayer.utils.arrays import Floats, PerPair

_LEAST_RATE = 1e-12
# Stage 1's log odds grow as its rate does. Beyond this they tell no more of a link.
# Saved fits depend on it.
SUREST = 5.0


def log_odds(rates: Floats) -> Floats:
    rates = np.maximum(rates, _LEAST_RATE)
    return rates + np.log(-np.expm1(-rates))


def rate_of(log_odds: Floats) -> Floats:
    return np.logaddexp(0, log_odds)


def with_stage_1(values: Values, rates: PerPair) -> Values:
    return {STAGE_1: np.minimum(log_odds(rates), SUREST).astype(np.float32)} | values


@dataclass(frozen=True)
class Correction:
    evidence: Keys  # whose features the basis has
    basis: Basis
    weights: PerColumn  # θ, the level first
    usual: PerColumn  # each column's mean over all non-links
    deviations: Annotated[Floats, "columns draws"]  # of draws from θ

    def shift(self, values: Values) -> PerPair:
        """Return θ·x, added up in one order so that a pair's company does not change it."""
        total = np.full(len(values[STAGE_1]), self.weights[0])
        for column, weight in zip(self.basis.columns(values), self.weights[1:], strict=True):
            total += weight * column.values
        return total

    def gains(self, values: Values) -> dict[Term, PerPair]:
        """Return by how much each family lifts the log odds above those of a usual non-link."""
        stage_1 = self.basis.scales.get(STAGE_1.name)
        usual = self.usual[1] * stage_1.spread + stage_1.centre if stage_1 else values[STAGE_1]
        found = {STAGE_1.term: values[STAGE_1].astype(float) - usual}
        columns = zip(self.basis.columns(values), self.weights[1:], self.usual[1:], strict=True)
        for column, weight, level in columns:
            term = column.feature.term
            found[term] = found.get(term, 0) + weight * (column.values - level)
        return found

    def noise(self, values: Values) -> Annotated[Floats, "pairs draws"]:
        """Return how far θ·x strays in each draw."""
        return self.basis.matrix(values).T @ self.deviations
