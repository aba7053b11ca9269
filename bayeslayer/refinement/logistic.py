"""A weighted logistic regression whose penalties are chosen by empirical Bayes.

    logit P(y = 1) = offset + θ·x,    θ_c ~ N(0, s_g·v_c) for the column c of the group g

Newton's steps for θ alternate with MacKay's for the scales, s_g = (Σθ²/v + ν) / (Σγ + ν), where
γ_c = 1 − Var(θ_c)/(s_g·v_c) says how far the data decide θ_c, and ν holds s_g near 1.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from bayeslayer.support.arrays import Floats, Ints, PairMask, PerPair

PerColumn: TypeAlias = Annotated[Floats, "columns"]
Square: TypeAlias = Annotated[Floats, "columns columns"]

_NU = 2.0
_TUNING_STEPS = range(2, 8)  # the steps after which the scales move
_MOST_STEPS = 30
_SETTLED = 0.5  # a step's gain in log density, far below what chance gives
_CURVATURE_ROWS = 8000  # a sample of this many rows gives the curvature; the gradient is exact
_HALVINGS = 20
_REFIT_STEPS = 3


class Posterior(NamedTuple):
    """Laplace's approximation."""

    mean: PerColumn
    covariance: Square
    prior_variance: PerColumn


@dataclass(frozen=True)
class Regression:
    x: Annotated[Floats, "columns pairs"]
    y: PairMask
    weight: PerPair
    offset: PerPair

    def fit(self, variance: PerColumn, group: Annotated[Ints, "columns"]) -> Posterior:
        """Group 0 keeps its variances."""
        theta, scale, eta = np.zeros(len(self.x)), np.ones(group.max() + 1), self.offset
        for number in range(_MOST_STEPS):
            prior = scale[group] * variance
            covariance = np.linalg.inv(self._curvature(eta, self.weight) + np.diag(1 / prior))
            theta, eta, gain = self._step(theta, eta, self.weight, prior, covariance)
            if number in _TUNING_STEPS:
                decided = np.bincount(group, 1 - covariance.diagonal() / prior)
                scale[1:] = ((np.bincount(group, theta**2 / variance) + _NU) / (decided + _NU))[1:]
            elif number > _TUNING_STEPS[-1] and gain < _SETTLED:
                break
        return Posterior(theta, covariance, prior)

    def held_out(self, found: Posterior, part: Annotated[Ints, "pairs"]) -> PerPair:
        """Return θ·x for each row, with θ fitted again without the row's part."""
        eta, result = self.offset + self._times(found.mean), np.zeros(len(part))
        parts = [part == each for each in np.unique(part)]
        own = [self._curvature(eta, self.weight * rows, 1 / len(parts)) for rows in parts]
        precision = sum(own) + np.diag(1 / found.prior_variance)
        for rows, curvature in zip(parts, own, strict=True):
            theta, moved, weight = found.mean, eta, self.weight * ~rows
            covariance = np.linalg.inv(precision - curvature)
            for _ in range(_REFIT_STEPS):
                theta, moved, _ = self._step(theta, moved, weight, found.prior_variance, covariance)
            result[rows] = (moved - self.offset)[rows]
        return result

    def _step(
        self, theta: PerColumn, eta: PerPair, weight: PerPair, prior: PerColumn, covariance: Square
    ) -> tuple[PerColumn, PerPair, float]:
        """Take a Newton step, halved until it gains, and return the gain too."""

        def density(theta: PerColumn, eta: PerPair) -> float:
            softplus = np.maximum(eta, 0) + np.log1p(np.exp(-abs(eta)))
            return float(weight @ (self.y * eta - softplus) - theta @ (theta / prior) / 2)

        residual = weight * (self.y - special.expit(eta))
        step = covariance @ (self.x @ residual.astype(self.x.dtype) - theta / prior)
        change, before = self._times(step), density(theta, eta)
        for length in 0.5 ** np.arange(_HALVINGS):
            moved = theta + length * step, eta + length * change
            if (gain := density(*moved) - before) >= 0:
                return *moved, gain
        return theta, eta, 0.0

    def _times(self, theta: PerColumn) -> PerPair:
        return (theta.astype(self.x.dtype) @ self.x).astype(float)

    def _curvature(self, eta: PerPair, weight: PerPair, share: float = 1) -> Square:
        """Return Σ w·p(1 − p)·xxᵀ from rows taken at even steps of the terms' running total."""
        terms = weight * special.expit(eta) * special.expit(-eta)
        # A link that the model misses has little curvature here and much after the next step.
        claim = np.maximum(terms, self.y * weight * terms.sum() / (4 * self.y.sum()))
        chance = np.minimum(1, claim * share * _CURVATURE_ROWS / (claim.sum() + 1e-300))
        rows = np.flatnonzero(np.diff(np.floor(np.cumsum(chance) + 1e-6), prepend=0))
        sample = np.take(self.x, rows, axis=1) * np.sqrt(terms[rows] / chance[rows]).astype(
            np.float32
        )
        curvature = (sample @ sample.T).astype(float)
        return curvature + np.diag(1e-6 * curvature.diagonal())  # outweighs float32's rounding
