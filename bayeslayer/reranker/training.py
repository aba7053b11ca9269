"""Learning a correction from the examples of all folds."""

import numpy as np
import pandas as pd
from scipy import special

from bayeslayer.evidence.base import OTHER_LAYERS
from bayeslayer.evidence.registry import Values
from bayeslayer.reranker.basis import STAGE_1, Basis
from bayeslayer.reranker.correction import Correction, log_odds, rate_of
from bayeslayer.reranker.examples import Examples
from bayeslayer.reranker.logistic import Posterior, Regression
from bayeslayer.reranker.selection import Sources, useless
from bayeslayer.utils.arrays import PerPair

# Prior variances, before empirical Bayes scales them by source.
_VARIANCES = {"line": 0.005, "hinge": 0.0015, "product": 0.0002}
_FREE = 4.0  # of the level and of stage 1's slope
# The two stages err differently, so a point between them beats either.
_TRUST = 0.85
_MOST_FEATURES = 200
_PARTS = 3  # of the pairs, each graded by a correction from the others


def train(examples: Examples, n_draws: int, seed: int) -> tuple[Correction, PerPair]:
    """Return the correction, and each example's rate under one that never saw its pair."""
    values = _most_telling(examples)
    basis, regression, found, sources = _regress(examples, values)
    if dropped := useless(found, sources):
        values = {key: x for key, x in values.items() if key.source not in dropped}
        basis, regression, found, _ = _regress(examples, values)
    parts = pd.util.hash_array(examples.pair) % _PARTS
    held_out = rate_of(log_odds(examples.rates) + _TRUST * regression.held_out(found, parts))

    theta, others = found.mode.parameters[:-1], examples.weight * ~examples.is_link
    usual = regression.x @ (others / others.sum()).astype(regression.x.dtype)
    deviations = np.random.default_rng(seed).multivariate_normal(
        0 * theta, found.covariance[:-1, :-1], n_draws, method="eigh", check_valid="ignore"
    )
    deviations = (_TRUST * deviations.T).astype(np.float32)
    used = tuple(dict.fromkeys(x.evidence for x in values if x.evidence and x.name in basis.scales))
    return Correction(used, basis, _TRUST * theta, usual.astype(float), deviations), held_out


def _regress(examples: Examples, values: Values) -> tuple[Basis, Regression, Posterior, Sources]:
    """Fit the odds of a link, and name the node data behind each column.

    A link is an example with a chance s and a non-link with a chance 1/r, so an example's odds of
    being a link are s·r times those of any pair like it. A non-link that can turn up in k folds
    counts once at most: r is then max(r, k), and its rows share one row's weight.
    """
    y, basis = examples.is_link, Basis.of(values, examples.is_link)
    variance, groups, sources = [_FREE], [""], [""]
    for feature, form, _ in basis.columns({key: x[:0] for key, x in values.items()}):
        free = feature == STAGE_1 and form == "line"
        variance.append(_FREE if free else _VARIANCES[form] * feature.breadth)
        groups.append("" if free else form if form == "product" else f"from {feature.source}")
        sources.append("" if feature.source in (STAGE_1.source, OTHER_LAYERS) else feature.source)

    # Folds of whole nodes have the share 1, and each has pairs of its own.
    repeats = np.where(examples.share < 1, len(np.unique(examples.fold)), 1)
    importance = np.maximum(examples.importance, repeats)
    weight, offset = (
        np.where(y, 1, examples.importance / importance),
        np.log(examples.share * importance),
    )
    base = examples.values[STAGE_1].astype(float)
    regression = Regression(basis.matrix(examples.values), y, weight, base, offset)
    found = regression.fit(np.array(variance), pd.factorize(np.array(groups))[0])
    return basis, regression, found, np.array(sources)


def _most_telling(examples: Examples) -> Values:
    """Of too many features, keep those most correlated with stage 1's errors."""
    values = examples.values
    if len(values) <= _MOST_FEATURES:
        return values
    expected = examples.weight * special.expit(values[STAGE_1] + np.log(examples.share))
    expected *= examples.is_link.sum() / expected.sum()

    def strength(x: PerPair) -> float:
        centred = np.sqrt(abs(x)) * np.sign(x)
        centred = centred - np.average(centred, weights=expected)
        return float(centred[examples.is_link].sum() ** 2 / (expected @ centred**2 + 1e-9))

    order = sorted(
        values, key=lambda key: (bool(key.source) and key != STAGE_1, -strength(values[key]))
    )
    kept = set(order[:_MOST_FEATURES])
    return {key: x for key, x in values.items() if key in kept}
