"""What the outcomes of tests say about the pairs not yet tested.

    logit P(i, j is found) = a + b·log score_ij + Σ_f d_f·z_f(i, j) + c_i + c_j

The z_f are the pair's core features, and c_i is how readily a node gives a positive test. The
posterior is the Gaussian that is best by the variational bound, with independent c given the rest.
It is fitted afresh to all outcomes, so their order and batches do not matter.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from scipy import sparse, special

from bayeslayer.evidence.base import Feature
from bayeslayer.linalg.patterns import times_rows
from bayeslayer.reranker.basis import Scale, varies
from bayeslayer.utils.arrays import Ends, Floats, Ints, Matrix, PairMask, PerPair

# Priors, as mean and standard deviation. The level a is that of a typical tested pair.
_LEVEL, _SLOPE, _FEATURE = (-1.0, 2.0), (1.0, 0.3), (0.0, 0.25)
_NODE_SD = 1.0

_LEAST_RATE = 1e-12
_MOST_STEPS, _SETTLED = 100, 1e-6
_LONGEST_STEP = 2.0  # in log odds; Newton's method overshoots where nearly all outcomes agree
_POINTS, _MASSES = np.polynomial.hermite_e.hermegauss(12)


class Clues(NamedTuple):
    """Pairs as the model sees them."""

    i: Ends
    j: Ends
    scores: PerPair  # before any outcome
    features: dict[str, PerPair]


class Belief(NamedTuple):
    """A normal distribution of each pair's log odds."""

    mean: PerPair
    sd: PerPair

    def probability(self) -> PerPair:
        return sum((mass * p for mass, p in self._points()), np.zeros(()))

    def slope(self) -> PerPair:
        """Return the mean of p·(1 − p), by which the probability follows the log odds."""
        return sum((mass * p * (1 - p) for mass, p in self._points()), np.zeros(()))

    def _points(self) -> Iterator[tuple[float, PerPair]]:
        for point, mass in zip(_POINTS, _MASSES / _MASSES.sum(), strict=True):
            yield mass, special.expit(self.mean + point * self.sd)


@dataclass(frozen=True)
class Outcomes:
    found: Matrix
    failed: Matrix
    centre: float  # the mean log score of the tested pairs
    scales: dict[str, Scale]
    weights: Annotated[Floats, "terms"]  # a, b and d
    covariance: Annotated[Floats, "terms terms"]
    nodes: Annotated[Ints, "tested"]  # in order; the next three end with a row for any other node
    effects: Annotated[Floats, "tested+1"]  # c
    variances: Annotated[Floats, "tested+1"]  # of c, given the weights
    coupling: Annotated[Floats, "tested+1 terms"]  # how c falls as the weights rise

    @property
    def tested(self) -> Matrix:
        return self.found + self.failed

    def belief(self, clues: Clues) -> Belief:
        x, a, b = self._design(clues), self._rows(clues.i), self._rows(clues.j)
        mean = np.einsum("pt,t->p", x, self.weights) + self.effects[a] + self.effects[b]
        x = x - self.coupling[a] - self.coupling[b]
        variance = np.vecdot(x @ self.covariance, x) + self.variances[a] + self.variances[b]
        return Belief(mean, np.sqrt(variance))

    def noise(self, clues: Clues, draws: int, seed: int) -> Annotated[Floats, "pairs draws"]:
        """Return how far each pair's log odds stray in each draw. A node's draws are its own."""
        a, b = self._rows(clues.i), self._rows(clues.j)
        x = self._design(clues) - self.coupling[a] - self.coupling[b]
        unit = np.random.default_rng(seed).standard_normal((x.shape[1], draws))
        nodes, place = np.unique(np.r_[clues.i, clues.j], return_inverse=True)
        own = np.zeros((len(nodes), draws))
        for row, node in zip(own, nodes, strict=True):
            np.random.default_rng([seed, 1 + node]).standard_normal(out=row)
        own *= np.sqrt(self.variances[self._rows(nodes)])[:, None]
        at_i, at_j = place.reshape(2, -1)
        return x @ (np.linalg.cholesky(self.covariance) @ unit) + own[at_i] + own[at_j]

    def shared_variance(self, clues: Clues) -> float:
        """Return the variance that the pairs' common unknowns add to their number of links.

        Pairs share the weights and some nodes, so their errors do not cancel. This is the delta
        method: the sum's gradient by those unknowns, through their covariance.
        """
        slope, a, b = self.belief(clues).slope(), self._rows(clues.i), self._rows(clues.j)
        gradient = slope @ (self._design(clues) - self.coupling[a] - self.coupling[b])
        nodes, place = np.unique(np.r_[clues.i, clues.j], return_inverse=True)
        both = np.tile(slope, 2)
        between = np.bincount(place, both) ** 2 - np.bincount(place, both**2)
        return float(
            gradient @ self.covariance @ gradient + between @ self.variances[self._rows(nodes)]
        )

    def _design(self, clues: Clues) -> Annotated[Floats, "pairs terms"]:
        return _design(clues, self.centre, self.scales)

    def _rows(self, nodes: Ends) -> Ends:
        place = np.searchsorted(self.nodes, nodes)
        return np.where(np.r_[self.nodes, -1][place] == nodes, place, len(self.nodes))


def learn(found: Matrix, failed: Matrix, tested: Clues, is_link: PairMask) -> Outcomes:
    """Fit the posterior of the weights and the node effects to all outcomes, by Newton's method.

    Each step averages the likelihood over the present uncertainty of every pair's log odds. The
    node effects are many but sparsely coupled, so they are eliminated by conjugate gradients, which
    leaves a small dense system for the weights (the Schur complement). A step is linear in the
    number of outcomes.
    """
    from scipy.sparse.linalg import cg

    centre, everyone = float(_logs(tested.scores).mean()), np.ones(len(is_link), bool)
    scales = {
        name: Scale.of(Feature(name, ""), values, everyone)
        for name, values in tested.features.items()
        if varies(values)
    }
    x = _design(tested, centre, scales)
    prior_mean, prior_sd = np.transpose([_LEVEL, _SLOPE, *[_FEATURE] * len(scales)])
    nodes, place = np.unique(np.r_[tested.i, tested.j], return_inverse=True)
    pair = np.tile(np.arange(len(x)), 2)
    ends = sparse.csr_array((np.ones(len(pair)), (pair, place)))

    weights, effects, sd = prior_mean.copy(), np.zeros(len(nodes)), np.ones(len(x))
    for _ in range(_MOST_STEPS):
        belief = Belief(x @ weights + ends @ effects, sd)
        residual, slope = is_link - belief.probability(), belief.slope()
        of_nodes = ends.T @ times_rows(slope, ends) + sparse.eye_array(len(nodes)) / _NODE_SD**2
        across = ends.T @ (slope[:, None] * x)
        node_gradient = ends.T @ residual - effects / _NODE_SD**2
        variances = 1 / of_nodes.diagonal()
        jacobi = sparse.diags_array(variances)
        alone, *rest = (cg(of_nodes, b, rtol=1e-8, M=jacobi)[0] for b in (node_gradient, *across.T))
        coupling = np.transpose(rest)
        precision = x.T @ (slope[:, None] * x) + np.diag(prior_sd**-2) - across.T @ coupling
        covariance = np.linalg.inv((precision + precision.T) / 2)
        gradient = x.T @ residual - (weights - prior_mean) / prior_sd**2
        step = covariance @ (gradient - coupling.T @ node_gradient)
        node_step = alone - coupling @ step
        longest = abs(x @ step + ends @ node_step).max()
        length = _LONGEST_STEP / max(longest, _LONGEST_STEP)
        weights, effects = weights + length * step, effects + length * node_step
        free = x - ends @ coupling
        sd = np.sqrt(np.vecdot(free @ covariance, free) + ends @ variances)
        if longest < _SETTLED:
            break
    of_each = np.r_[effects, 0], np.r_[variances, _NODE_SD**2], np.pad(coupling, ((0, 1), (0, 0)))
    return Outcomes(found, failed, centre, scales, weights, covariance, nodes, *of_each)


def _design(
    clues: Clues, centre: float, scales: dict[str, Scale]
) -> Annotated[Floats, "pairs terms"]:
    columns = (scale.apply(clues.features[name]) for name, scale in scales.items())
    return np.column_stack([np.ones(len(clues.i)), _logs(clues.scores) - centre, *columns])


def _logs(scores: PerPair) -> PerPair:
    return np.log(np.maximum(scores, _LEAST_RATE))
