"""What may tell the weight of a link: its ends, the other layers, and data on nodes and pairs.

No feature of a known link reads that link's weight. Weights enter as logarithms less their mean, so
no unit matters. A saved fit finds its features by name: rename a feature if its values change.
"""

from collections.abc import Iterator
from itertools import islice
from typing import TypeAlias

import numpy as np
from scipy import sparse

from bayeslayer.network.pair_data import PairColumn
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, Floats, Matrix, PerNode, PerPair, values_at

Features: TypeAlias = Iterator[tuple[str, PerPair]]

_MOST_LAYERS = 20  # with features of their own, the most similar first; all are in the means
_MOST_CATEGORIES = 20  # of one column of data on pairs, the commonest first


def features(fitted: Fitted, weights: Matrix, i: Ends, j: Ends) -> Features:
    """Yield each feature's name and values. ``weights`` are those of the target's known links."""
    directed = fitted.target.directed
    for name, at_source, at_target in _of_ends(fitted, weights, i, j):
        if directed:
            yield f"{name}, source", at_source
            yield f"{name}, target", at_target
        else:
            yield name, at_source + at_target
    yield from _of_layers(fitted, i, j, "")
    if directed:
        yield from _of_layers(fitted, j, i, "reversed ")
        yield from _log_weight("reverse link", weights, j, i)
    for name, column in fitted.pair_data.items():
        one_way = dict(_of_column(f"pair data {name!r}", column, i, j))
        other_way = one_way if directed else dict(_of_column(f"pair data {name!r}", column, j, i))
        yield from ((key, (one_way[key] + other_way[key]) / 2) for key in one_way)
    for name, (codes, _) in fitted.node_data.categories.items():
        yield f"same {name!r}", ((codes[i] == codes[j]) & (codes[i] >= 0)) * 1.0
    for name, alike in fitted.node_data.similarities.items():
        yield f"similarity {name!r}", values_at(alike, i, j) + values_at(alike, j, i)


def votes(fitted: Fitted, i: Ends, j: Ends) -> PerPair:
    """Count the other layers that hold each pair."""
    return values_at(_pooled(fitted)[0], i, j)


def _of_ends(
    fitted: Fitted, weights: Matrix, i: Ends, j: Ends
) -> Iterator[tuple[str, PerPair, PerPair]]:
    links = weights.sign()
    yield "degree", np.log1p(links.sum(axis=1))[i], np.log1p(links.sum(axis=0))[j]
    held, weighted, logs = _pooled(fitted)

    def size(axis: int) -> tuple[PerNode, PerNode]:
        return np.log1p(held.sum(axis=axis)), logs.sum(axis=axis) / (weighted.sum(axis=axis) + 1)

    names = "degree in other layers", "mean weight in other layers"
    for name, as_source, as_target in zip(names, size(1), size(0), strict=True):
        yield name, as_source[i], as_target[j]
    for name, values in fitted.node_data.numbers.items():
        for form, x in _forms(values):
            yield f"attribute {name!r}, {form}", x[i], x[j]


def _of_layers(fitted: Fitted, i: Ends, j: Ends, prefix: str) -> Features:
    held, weighted, logs = (values_at(each, i, j) for each in _pooled(fitted))
    yield f"{prefix}other layers", np.log1p(held)
    yield f"{prefix}other layers, mean weight", logs / (weighted + 1)
    auxiliary = fitted.auxiliary
    for place, (name, links) in enumerate(islice(auxiliary.layers.items(), _MOST_LAYERS)):
        yield from _log_weight(f"{prefix}layer {place}", auxiliary.weights.get(name, links), i, j)


def _log_weight(name: str, weights: Matrix, i: Ends, j: Ends) -> Features:
    """Yield whether a layer holds each pair, and its weight there: log, and log's size."""
    logs = values_at(_centred_logs(weights), i, j)
    yield name, (values_at(weights, i, j) > 0) * 1.0
    yield f"{name}, weight", logs
    yield f"{name}, weight from its mean", abs(logs)


def _of_column(name: str, column: PairColumn, i: Ends, j: Ends) -> Features:
    code = values_at(column.codes, i, j).astype(int)
    yield f"{name}, gap", (code == 0) * 1.0
    if isinstance(column.values, tuple):
        counts = np.bincount(column.codes.data.astype(int))
        for each in np.argsort(-counts, kind="stable")[:_MOST_CATEGORIES].tolist():
            yield f"{name}, category {each}", (code == each) * 1.0
    else:
        for form, x in _forms(column.values):
            yield f"{name}, {form}", np.r_[0, x][code]


def _forms(values: Floats) -> Iterator[tuple[str, Floats]]:
    """Yield the rank of numbers of any scale, and the logarithm of positive ones. A gap is 0."""
    known = np.isfinite(values)
    if not known.any():
        return
    levels, place = np.unique(values[known], return_inverse=True)
    forms = {"rank": place / len(levels)}
    if levels[0] > 0:
        forms["log"] = np.log(values[known])
    for form, x in forms.items():
        filled = np.zeros(len(values))
        filled[known] = x - x.mean()
        yield form, filled


def _pooled(fitted: Fitted) -> tuple[Matrix, Matrix, Matrix]:
    """Sum over the other layers: their links, their links with weights, and those log weights."""
    if "pooled weights" not in fitted.cache:
        empty = sparse.csr_array(fitted.target.links.shape)
        layers, weighted = fitted.auxiliary.layers.values(), fitted.auxiliary.weights.values()
        fitted.cache["pooled weights"] = (
            sum((each.sign() for each in layers), empty),
            sum((each.sign() for each in weighted), empty),
            sum(map(_centred_logs, weighted), empty),
        )
    return fitted.cache["pooled weights"]


def _centred_logs(weights: Matrix) -> Matrix:
    logs = np.log(weights.data.astype(float))
    centred = logs - logs.mean() if len(logs) and np.ptp(logs) else 0 * logs
    return sparse.csr_array((centred, weights.indices, weights.indptr), weights.shape)
