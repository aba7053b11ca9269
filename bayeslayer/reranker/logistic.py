"""A weighted logistic regression with a ceiling, whose penalties are chosen by empirical Bayes.

    η = base + θ·x,    logit P(y = 1) = offset + η − log(1 + exp(η − τ))

The ceiling τ is there because some of the rows with y = 0 are links that were never observed: if
that befalls a share f of the links, the odds of an observed one stay under e^τ = (1 − f)/f. A model
without it has to flatten its best scores, and noise then decides their order.

The prior is θ_c ~ N(0, s_g·v_c) for the column c of the group g. Fisher's scoring steps for θ and τ
alternate with MacKay's for the scales, s_g = (Σθ²/v + ν) / (Σγ + ν), where
γ_c = 1 − Var(θ_c)/(s_g·v_c) says how far the data decide θ_c, and ν holds s_g near 1.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse, special

from bayeslayer.utils.arrays import Floats, Ints, PairMask, PerPair

PerColumn: TypeAlias = Annotated[Floats, "columns"]
PerParameter: TypeAlias = Annotated[Floats, "columns+1"]  # θ, and last τ less its prior mean
Square: TypeAlias = Annotated[Floats, "columns+1 columns+1"]

_CEILING, _CEILING_VARIANCE = 0.5, 1.0  # the prior of τ
_NU = 4.0
_TUNING_STEPS = range(2, 8)  # the steps after which the scales move
_MOST_STEPS = 30
_SETTLED = 0.5  # a step's gain in log density, far below what chance gives
_CURVATURE_ROWS = 8000  # a sample of this many rows gives the curvature; the gradient is exact
_GOLDEN = (5**0.5 - 1) / 2  # whose multiples spread evenly over (0, 1)
_HALVINGS = 20
_REFIT_STEPS = 3


class Point(NamedTuple):
    """Parameters, with what they give at each row."""

    parameters: PerParameter
    eta: PerPair
    logit: PerPair
    slope: PerPair  # of the logit in η; in τ it is 1 − slope
    log_likelihood: PerPair


class Posterior(NamedTuple):
    """Laplace's approximation."""

    mode: Point
    covariance: Square
    prior_variance: PerParameter


@dataclass(frozen=True)
class Regression:
    x: Annotated[Floats, "columns pairs"]
    y: PairMask
    weight: PerPair
    base: PerPair
    offset: PerPair

    def fit(self, variance: PerColumn, group: Annotated[Ints, "columns"]) -> Posterior:
        """Group 0 keeps its variances."""
        variance, group = np.r_[variance, _CEILING_VARIANCE], np.r_[group, 0]
        point, scale = self._point(np.zeros(len(group)), self.base), np.ones(group.max() + 1)
        for number in range(_MOST_STEPS):
            prior = scale[group] * variance
            covariance = np.linalg.inv(self._curvature(point, self.weight) + np.diag(1 / prior))
            point, gain = self._step(point, self.weight, prior, covariance)
            if number in _TUNING_STEPS:
                decided = np.bincount(group, 1 - covariance.diagonal() / prior)
                squares = np.bincount(group, point.parameters**2 / variance)
                scale[1:] = ((squares + _NU) / (decided + _NU))[1:]
            elif number > _TUNING_STEPS[-1] and gain < _SETTLED:
                break
        return Posterior(point, covariance, prior)

    def held_out(self, found: Posterior, part: Annotated[Ints, "pairs"]) -> PerPair:
        """Return θ·x for each row, with θ fitted again without the row's part."""
        result, parts = np.zeros(len(part)), [part == each for each in np.unique(part)]
        own = [self._curvature(found.mode, self.weight * rows, 1 / len(parts)) for rows in parts]
        precision = sum(own) + np.diag(1 / found.prior_variance)
        for rows, curvature in zip(parts, own, strict=True):
            point, covariance = found.mode, np.linalg.inv(precision - curvature)
            for _ in range(_REFIT_STEPS):
                point, _ = self._step(point, self.weight * ~rows, found.prior_variance, covariance)
            result[rows] = (point.eta - self.base)[rows]
        return result

    def design_effect(self, found: Posterior, cluster: Annotated[Ints, "pairs"]) -> float:
        """Return how much more the gradient varies between clusters than independent rows allow.

        This is Rao and Scott's mean design effect, tr(Σ·J) / Σγ, where J adds up g·gᵀ over the
        clusters' gradients g.
        """
        point, covariance = found.mode, found.covariance
        residual = self.weight * (self.y - special.expit(point.logit))
        cluster, of_theta = np.unique(cluster, return_inverse=True)[1], residual * point.slope
        rows = sparse.csr_array((of_theta.astype(self.x.dtype), (cluster, np.arange(len(cluster)))))
        gradients = np.c_[rows @ self.x.T, np.bincount(cluster, residual - of_theta)]
        decided = (1 - covariance.diagonal() / found.prior_variance).sum()
        return float(np.vdot(gradients @ covariance, gradients) / decided)

    def level_shift(self, found: Posterior, weight: PerPair) -> float:
        """Return what to add to η for the rows, under other weights, to expect their links."""
        point, shift = found.mode, 0.0
        for _ in range(_REFIT_STEPS):
            chance = special.expit(self._point(point.parameters, point.eta + shift).logit)
            shift += float(np.log((weight @ self.y) / (weight @ chance)))
        return shift

    def _point(self, parameters: PerParameter, eta: PerPair) -> Point:
        excess = _softplus(eta - _CEILING - parameters[-1])
        logit = self.offset + eta - excess
        return Point(parameters, eta, logit, np.exp(-excess), self.y * logit - _softplus(logit))

    def _step(
        self, point: Point, weight: PerPair, prior: PerParameter, covariance: Square
    ) -> tuple[Point, float]:
        """Take a step, halved until it gains, and return the gain too."""

        def density(at: Point) -> float:
            return float(weight @ at.log_likelihood - at.parameters**2 @ (0.5 / prior))

        residual = weight * (self.y - special.expit(point.logit))
        of_theta = self.x @ (residual * point.slope).astype(self.x.dtype)
        gradient = np.r_[of_theta, residual @ (1 - point.slope)] - point.parameters / prior
        step = covariance @ gradient
        change, before = (step[:-1].astype(self.x.dtype) @ self.x).astype(float), density(point)
        for length in 0.5 ** np.arange(_HALVINGS):
            moved = self._point(point.parameters + length * step, point.eta + length * change)
            if (gain := density(moved) - before) >= 0:
                return moved, gain
        return point, 0.0

    def _curvature(self, point: Point, weight: PerPair, share: float = 1) -> Square:
        """Return Σ w·p(1 − p)·ggᵀ, for the logit's gradients g, from an even sample of terms."""
        terms = weight * special.expit(point.logit) * special.expit(-point.logit)
        # A link that the model misses has little curvature here and much after the next step.
        claim = np.maximum(terms, self.y * weight * terms.sum() / (4 * self.y.sum()))
        chance = np.minimum(1, claim * share * _CURVATURE_ROWS / (claim.sum() + 1e-300))
        rows = np.flatnonzero(taken := _taken(chance))
        root, slope = np.sqrt(terms[rows] * taken[rows] / chance[rows]), point.slope[rows]
        sample = np.empty((len(self.x) + 1, len(rows)), self.x.dtype)
        np.multiply(np.take(self.x, rows, axis=1), (root * slope).astype(sample.dtype), sample[:-1])
        sample[-1] = root * (1 - slope)
        curvature = (sample @ sample.T).astype(float)
        return curvature + np.diag(1e-6 * curvature.diagonal())  # outweighs float32's rounding


def _taken(chance: PerPair) -> PerPair:
    """Return 0 or 1 for most rows, with ``chance`` as the mean.

    A row fades in as its chance grows. With a sharp edge, rounding would change the sample, each
    step would widen the change, and two machines would rank differently.
    """
    ticket = np.arange(1, len(chance) + 1) * _GOLDEN % 1
    return np.clip(0.5 + (chance - ticket) / (chance * (1 - chance) / 2 + 1e-12), 0, 1)


def _softplus(x: PerPair) -> PerPair:
    return np.maximum(x, 0) + np.log1p(np.exp(-abs(x)))  # quicker than NumPy's logaddexp
