"""The weight that a pair would have as a link, with an interval.

The logarithm of a known link's weight is regressed on its features and on its two ends, as in a
gravity model of trade. The errors of cross-validation, each divided by the size that is expected of
it, give the interval, as in conformal prediction. So the interval assumes no distribution, only
that the missing links resemble the known ones.
"""

from collections.abc import Hashable
from dataclasses import replace
from typing import Annotated

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.scoring.amount_features import features, votes
from bayeslayer.scoring.amount_model import AmountModel
from bayeslayer.scoring.amount_regression import Links, regress
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, Floats, Matrix, PerPair, values_at
from bayeslayer.utils.errors import InputError, check_between, counted
from bayeslayer.utils.memory import require_memory

COLUMNS = ("amount", "amount_lower", "amount_upper")
LEAST_LINKS = 20  # the fewest whose errors bound a 90% interval

_MOST_QUANTILES = 1999
_LEAST_ERROR = 0.1  # of the mean error; added to each, so that a lucky hit has a finite logarithm
_SPREAD_PENALTY = 10.0  # keeps the intervals of a layer with few links of like widths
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
    rows = Links(i, j, (x - centre) / scale, y, target.n_nodes, target.directed)
    fit, errors = regress(rows, fitted.settings.seed)
    slopes = fit.coefficients / scale
    fit = replace(fit, level=fit.level - float(centre @ slopes), coefficients=slopes)

    out = np.isfinite(errors)
    z = _spread_terms(fitted, weights, i[out], j[out], (y - errors)[out] - fit.level)
    errors = errors[out]
    sizes = np.log(abs(errors) + _LEAST_ERROR * abs(errors).mean() + _ROUNDING)
    spread = np.linalg.solve(z.T @ z + _SPREAD_PENALTY * np.diag([0, 1, 1, 1]), sizes @ z)
    levels = _levels(min(len(errors), _MOST_QUANTILES))
    quantiles = np.quantile(errors / np.exp(z @ spread), levels, method="weibull")
    return AmountModel(weights, tuple(columns), fit, spread, quantiles)


def amount_table(fitted: Fitted, i: Ends, j: Ends, interval: float = 0.9) -> pd.DataFrame:
    """Return each pair's typical weight as a link, and its interval. Other kinds give NaN."""
    check_between("interval", interval, 0, 1)
    if (model := fitted.amounts) is None:
        raise InputError("This fit has no amounts; fit it again with amounts=True (--amounts).")
    fit = model.regression
    slopes, mean = dict(zip(model.features, fit.coefficients, strict=True)), fit.of_nodes(i, j)
    for name, x in features(fitted, model.weights, i, j):
        mean = mean + slopes.get(name, 0.0) * x
    size = np.exp(_spread_terms(fitted, model.weights, i, j, mean) @ model.spread)
    tails = (1 - interval) / 2, (1 + interval) / 2
    low, high = np.interp(tails, _levels(len(model.errors)), model.errors)
    logs = (fit.level + mean)[:, None] + np.outer(size, [0, min(low, 0), max(high, 0)])
    values = np.exp(logs).clip(*_limits(model.weights))
    values[(i == j) | ~fitted.target.blocks.hold(i, j)] = np.nan
    return pd.DataFrame(values, columns=list(COLUMNS))


def _spread_terms(
    fitted: Fitted, weights: Matrix, i: Ends, j: Ends, mean: PerPair
) -> Annotated[Floats, "pairs 4"]:
    own, links = values_at(weights, i, j) > 0, weights.sign()  # a link was held out of its guess
    obscurity = 1 / (1 + links.sum(axis=1)[i] - own) + 1 / (1 + links.sum(axis=0)[j] - own)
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
