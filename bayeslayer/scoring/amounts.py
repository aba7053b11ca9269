"""The weight that a pair would have as a link, with an interval.

The logarithm of a known link's weight is regressed on its features and on an effect of each end,
as in a gravity model of trade. Cross-validation chooses the two ridge penalties. Its errors, each
divided by the size that is expected of it, give the interval, as in conformal prediction. So the
interval assumes no distribution, only that the missing links resemble the known ones.
"""

from collections.abc import Hashable
from typing import Annotated, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.target import Target
from bayeslayer.scoring.amount_features import features, other_links, votes
from bayeslayer.scoring.amount_model import AmountModel
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, Floats, Matrix, PairMask, PerPair
from bayeslayer.utils.errors import InputError, check_between, counted
from bayeslayer.utils.memory import require_memory

COLUMNS = ("amount", "amount_lower", "amount_upper")
LEAST_LINKS = 20  # the fewest whose errors bound a 90% interval

_FOLDS = 10
_ENOUGH = 8000  # held-out links; no fold is added once there are this many
_PENALTIES = 10.0 ** np.arange(-1, 4.5, 0.5)  # each as if so many links had shown no effect
_FIRST_PENALTIES = 4, 3  # the places in that list where the search starts: features, nodes
_MOST_QUANTILES = 1999
_LEAST_ERROR = 0.1  # of the mean error; added to each, so that a lucky hit has a finite logarithm
_MANY = 0.02  # of the links
_ROUNDING = 1e-9  # a feature that varies less is constant


def known_weights(net: Multiplex, layer: Hashable) -> Matrix:
    """Return a layer's weights, or refuse if no amounts can be learned from them."""
    own = parts_of(net).layers.get(layer)
    values = own.links().data if own else np.zeros(0)
    if own is None or len(values) < LEAST_LINKS:
        raise InputError(
            f"Layer {layer!r} has {counted(len(values), 'link')}, and amounts need {LEAST_LINKS} "
            "to learn from; drop amounts."
        )
    if not np.ptp(values):
        raise InputError(
            f"Every link of layer {layer!r} has the weight {values[0]:g}, so there are no amounts "
            "to learn; read the network with its column of weights, or drop amounts."
        )
    return own.weights.astype(float).sorted_indices()


def fit_amounts(net: Multiplex, fitted: Fitted) -> AmountModel:
    """Learn from the weights that ``net`` gives to the links of the fitted layer."""
    target, weights = fitted.target, known_weights(net, fitted.target.name)
    links = (weights if target.directed else sparse.triu(weights)).tocoo()
    i, j, y = links.row, links.col, np.log(links.data)
    columns = {name: x for name, x in features(fitted, weights, i, j) if np.ptp(x) > _ROUNDING}
    require_memory(32 * len(y) * len(columns), "Learning the amounts", "drop amounts")
    x = np.array(list(columns.values())).reshape(len(columns), len(y)).T
    centre, scale = x.mean(axis=0), x.std(axis=0)
    ridge = _Ridge((x - centre) / scale, _ends(target, i, j), y)

    penalties, tested, guesses = _cross_validated(ridge, fitted.settings.seed)
    level, slopes, effects = ridge.solve(np.ones(len(y), bool), penalties)
    level -= centre / scale @ slopes

    errors = y[tested] - guesses
    z = _spread_terms(fitted, weights, i[tested], j[tested], guesses - level)
    sizes = np.log(abs(errors) + _LEAST_ERROR * abs(errors).mean() + _ROUNDING)
    spread = _Ridge(z[:, 1:] - z[:, 1:].mean(axis=0), sparse.csr_array((len(z), 0)), sizes)
    usual, gamma, _ = spread.solve(np.ones(len(z), bool), (1.0, 1.0))
    gamma = np.r_[usual - z[:, 1:].mean(axis=0) @ gamma, gamma]
    levels = _levels(min(len(errors), _MOST_QUANTILES))
    return AmountModel(
        weights,
        tuple(columns),
        float(level),
        slopes / scale,
        np.array([effects[: target.n_nodes], effects[-target.n_nodes :]]),
        gamma,
        np.quantile(errors / np.exp(z @ gamma), levels, method="weibull"),
    )


def amount_table(fitted: Fitted, i: Ends, j: Ends, interval: float = 0.9) -> pd.DataFrame:
    """Return each pair's typical weight as a link, and its interval. Other kinds give NaN."""
    check_between("interval", interval, 0, 1)
    if (model := fitted.amounts) is None:
        raise InputError("This fit has no amounts; fit it again with amounts=True (--amounts).")
    slopes = dict(zip(model.features, model.coefficients, strict=True))
    mean = model.effects[0, i] + model.effects[1, j]
    for name, x in features(fitted, model.weights, i, j):
        mean = mean + slopes.get(name, 0.0) * x
    size = np.exp(_spread_terms(fitted, model.weights, i, j, mean) @ model.spread)
    tails = (1 - interval) / 2, (1 + interval) / 2
    low, high = np.interp(tails, _levels(len(model.errors)), model.errors)
    logs = (model.level + mean)[:, None] + np.outer(size, [0, min(low, 0), max(high, 0)])
    values = np.exp(logs).clip(*_limits(model.weights))
    values[(i == j) | ~fitted.target.blocks.hold(i, j)] = np.nan
    return pd.DataFrame(values, columns=list(COLUMNS))


class _Ridge(NamedTuple):
    """y ≈ level + x·β + ends·effects, with one penalty on β and one on the effects."""

    x: Annotated[Floats, "links features"]
    ends: Annotated[Matrix, "links effects"]
    y: PerPair

    def solve(self, rows: PairMask, penalties: tuple[float, float]) -> tuple[float, Floats, Floats]:
        """Fit some rows by conjugate gradients, preconditioned by the features' own inverse."""
        from scipy.sparse.linalg import LinearOperator, cg

        y, ends = self.y[rows], self.ends[rows]
        x, k = np.column_stack([np.ones(len(y)), self.x[rows]]), 1 + self.x.shape[1]
        of_features = x.T @ x + np.diag(np.r_[0, np.full(k - 1, penalties[0])])
        of_ends = sparse.csr_array(ends.T @ ends + penalties[1] * sparse.eye_array(ends.shape[1]))
        across, inverse, diagonal = ends.T @ x, np.linalg.inv(of_features), of_ends.diagonal()

        def times(v: Floats) -> Floats:
            return np.r_[of_features @ v[:k] + v[k:] @ across, across @ v[:k] + of_ends @ v[k:]]

        shape, centred = (k + ends.shape[1],) * 2, y - y.mean()
        found, _ = cg(
            LinearOperator(shape, times, dtype=float),
            np.r_[centred @ x, ends.T @ centred],
            rtol=1e-9,
            M=LinearOperator(shape, lambda v: np.r_[inverse @ v[:k], v[k:] / diagonal], dtype=float),
        )
        return y.mean() + found[0], found[1:k], found[k:]


def _cross_validated(ridge: _Ridge, seed: int) -> tuple[tuple[float, float], PairMask, PerPair]:
    """Return the best penalties, the links that were held out, and what was guessed of those.

    The search steps to the best neighbour on a grid until none is better.
    """
    fold = np.random.default_rng(seed).permutation(len(ridge.y)) % _FOLDS
    n_folds = min(_FOLDS, -(-_ENOUGH * _FOLDS // len(fold)))
    tested, tried = fold < n_folds, {}

    def error(place: tuple[int, int]) -> float:
        if place not in tried:
            guesses = np.zeros(len(fold))
            for rows in (fold == number for number in range(n_folds)):
                level, slopes, effects = ridge.solve(~rows, tuple(_PENALTIES[[*place]]))
                guesses[rows] = level + ridge.x[rows] @ slopes + ridge.ends[rows] @ effects
            tried[place] = guesses[tested]
        return float(np.mean((tried[place] - ridge.y[tested]) ** 2))

    last, best = None, _FIRST_PENALTIES
    while best != last:
        last = a, b = best
        near = [last, (a - 1, b), (a + 1, b), (a, b - 1), (a, b + 1)]
        best = min((each for each in near if 0 <= min(each) <= max(each) < len(_PENALTIES)), key=error)
    return tuple(_PENALTIES[[*best]]), tested, tried[best]


def _ends(target: Target, i: Ends, j: Ends) -> Annotated[Matrix, "links effects"]:
    """Mark each link's two effects. With direction, a node has one as source and one as target."""
    first_target = target.n_nodes * target.directed
    entries = np.ones(2 * len(i)), (np.tile(np.arange(len(i)), 2), np.r_[i, first_target + j])
    return sparse.csr_array(entries, shape=(len(i), first_target + target.n_nodes))


def _spread_terms(
    fitted: Fitted, weights: Matrix, i: Ends, j: Ends, mean: PerPair
) -> Annotated[Floats, "pairs 4"]:
    obscurity = sum(1 / (1 + count) for count in other_links(weights, i, j))
    return np.column_stack([np.ones(len(i)), mean, obscurity, np.log1p(votes(fitted, i, j))])


def _levels(count: int) -> Floats:
    """A new error falls below the k-th smallest of n with the probability k / (n + 1)."""
    return np.arange(1, count + 1) / (count + 1)


def _limits(weights: Matrix) -> tuple[float, float]:
    """An extreme that many links share is the end of the scale, as 1 is for counts."""
    values, many = weights.data, max(2, _MANY * weights.nnz)
    least, most = values.min(), values.max()
    return (
        least if (values == least).sum() > many else 0.0,
        most if (values == most).sum() > many else np.inf,
    )
