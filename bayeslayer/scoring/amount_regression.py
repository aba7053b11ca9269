"""Regression of a value on each link, with an effect and a short vector for each of its ends.

    y_ij ≈ level + β·x_ij + a_i + b_j + u_i·v_j

The first terms are a ridge regression. The vectors are then fitted to what it leaves, by
alternating least squares. Cross-validation chooses the three penalties, and may drop the vectors.
"""

from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple

import numpy as np
from scipy import sparse

from bayeslayer.utils.arrays import Ends, Floats, Matrix, PairMask, PerPair

_FOLDS = 10
_ENOUGH = 8000  # held-out links; no fold is added once there are this many
_PENALTIES = 10.0 ** np.arange(-1, 4.5, 0.5)  # each as if so many links had shown no effect
_FIRST_PENALTIES = 4, 3  # the places in that list where the search starts: of β, and of a and b
# The vectors' penalty, as a share of the residuals' largest singular value, where they vanish.
_SHRINKAGES = 0.7, 0.5, 0.35, 0.25, 0.17, 0.1, 0.05
_RANK = 8
_SWEEPS = 8


@dataclass(frozen=True)
class Regression:
    level: float
    coefficients: Annotated[Floats, "features"]  # β
    effects: Annotated[Floats, "2 nodes"]  # a and b
    vectors: Annotated[Floats, "2 nodes rank"]  # u and v

    def of_nodes(self, i: Ends, j: Ends) -> PerPair:
        """Return a_i + b_j + u_i·v_j."""
        (a, b), (u, v) = self.effects, self.vectors
        return a[i] + b[j] + np.vecdot(u[i], v[j])


class Links(NamedTuple):
    """The rows of the regression. An undirected link stands once, and its fit is symmetric."""

    i: Ends
    j: Ends
    x: Annotated[Floats, "links features"]  # of like scales, as they share one penalty
    y: PerPair
    n_nodes: int
    directed: bool

    def only(self, rows: PairMask) -> "Links":
        return self._replace(i=self.i[rows], j=self.j[rows], x=self.x[rows], y=self.y[rows])

    def errors(self, fit: Regression) -> PerPair:
        return self.y - fit.level - self.x @ fit.coefficients - fit.of_nodes(self.i, self.j)


def regress(links: Links, seed: int) -> tuple[Regression, Annotated[PerPair, "NaN if never out"]]:
    """Return the fit, and each link's error when it was held out."""
    fold = np.random.default_rng(seed).permutation(len(links.y)) % _FOLDS
    held = [fold == k for k in range(min(_FOLDS, -(-_ENOUGH * _FOLDS // len(fold))))]
    training = [links.only(~rows) for rows in held]

    def errors(fits: list[Regression]) -> PerPair:
        found = np.full(len(fold), np.nan)
        for rows, fit in zip(held, fits, strict=True):
            found[rows] = links.only(rows).errors(fit)
        return found

    def loss(fits: list[Regression]) -> float:
        return float(np.nanmean(errors(fits) ** 2))

    # Step to the best neighbour on the grid of penalties, until none is better.
    tried: dict[tuple[int, int], list[Regression]] = {}
    last, best = None, _FIRST_PENALTIES
    while best != last:
        last = a, b = best
        for place in (last, (a - 1, b), (a + 1, b), (a, b - 1), (a, b + 1)):
            if place not in tried and 0 <= min(place) <= max(place) < len(_PENALTIES):
                tried[place] = [ridge(each, *_PENALTIES[[*place]]) for each in training]
        best = min(tried, key=lambda place: loss(tried[place]))

    fits, chosen = tried[best], None
    for shrinkage in _SHRINKAGES:
        richer = [_with_vectors(*x, shrinkage) for x in zip(training, tried[best], strict=True)]
        if loss(richer) >= loss(fits):
            break
        fits, chosen = richer, shrinkage
    whole = ridge(links, *_PENALTIES[[*best]])
    return _with_vectors(links, whole, chosen) if chosen else whole, errors(fits)


def ridge(links: Links, of_features: float, of_effects: float) -> Regression:
    """Fit all but the vectors, by conjugate gradients on the normal equations."""
    from scipy.sparse.linalg import LinearOperator, cg

    n, rows = links.n_nodes, np.arange(len(links.y))
    first_b = n * links.directed
    marks = np.ones(2 * len(rows)), (np.r_[rows, rows], np.r_[links.i, first_b + links.j])
    ends = sparse.csr_array(marks, shape=(len(rows), first_b + n))
    x, y = np.column_stack([np.ones(len(rows)), links.x]), links.y - links.y.mean()
    k, across = x.shape[1], ends.T @ x
    corner = x.T @ x + of_features * np.diag(np.arange(k) > 0)
    rest = sparse.csr_array(ends.T @ ends + of_effects * sparse.eye_array(first_b + n))
    inverse, diagonal = np.linalg.inv(corner), rest.diagonal()

    def times(v: Floats) -> Floats:
        return np.r_[corner @ v[:k] + v[k:] @ across, across @ v[:k] + rest @ v[k:]]

    def precondition(v: Floats) -> Floats:
        return np.r_[inverse @ v[:k], v[k:] / diagonal]

    shape = (k + first_b + n,) * 2
    system, helper = (LinearOperator(shape, each, dtype=float) for each in (times, precondition))
    found, _ = cg(system, np.r_[y @ x, ends.T @ y], rtol=1e-9, M=helper)
    effects = np.array([found[k : k + n], found[-n:]])
    return Regression(float(links.y.mean() + found[0]), found[1:k], effects, np.zeros((2, n, 0)))


def _with_vectors(links: Links, fit: Regression, shrinkage: float) -> Regression:
    """Minimise Σ(residual − u_i·v_j)² + λ·(‖u‖² + ‖v‖²), from the leading singular vectors."""
    i, j, values = links.i, links.j, links.errors(fit)
    if not links.directed:
        i, j, values = np.r_[i, j], np.r_[j, i], np.r_[values, values]
    shape = (links.n_nodes,) * 2
    residuals, seen = (sparse.csr_array((x, (i, j)), shape) for x in (values, np.ones(len(i))))
    v: Floats = np.random.default_rng(0).standard_normal((links.n_nodes, _RANK))
    for _ in range(_SWEEPS):
        v = np.linalg.qr(residuals.T @ (residuals @ v))[0]
    largest = float(np.linalg.norm(residuals @ v, 2)) + 1e-12
    v *= np.sqrt(largest)
    for _ in range(_SWEEPS):
        u = _best_rows(residuals, seen, v, shrinkage * largest)
        v = _best_rows(residuals.T, seen.T, u, shrinkage * largest)
    if not links.directed:  # the mean of u_i·v_j and u_j·v_i
        u, v = np.hstack([u, v]), np.hstack([v, u]) / 2
    return replace(fit, vectors=np.array([u, v]))


def _best_rows(residuals: Matrix, seen: Matrix, other: Floats, penalty: float) -> Floats:
    """Solve one ridge regression for each node, on the vectors of its partners."""
    n, rank = other.shape
    squares = seen @ (other[:, :, None] * other[:, None]).reshape(n, -1)
    systems = squares.reshape(n, rank, rank) + penalty * np.eye(rank)
    return np.linalg.solve(systems, (residuals @ other)[..., None])[..., 0]
