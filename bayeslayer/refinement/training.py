"""Learning a correction from the examples of all folds."""

import numpy as np
import pandas as pd
from scipy import special

from bayeslayer.refinement.basis import STAGE_1, Basis
from bayeslayer.refinement.correction import Correction, log_odds, rate_of
from bayeslayer.refinement.examples import Examples
from bayeslayer.refinement.features.catalogue import Values
from bayeslayer.refinement.logistic import Regression
from bayeslayer.support.arrays import PerPair

# Prior variances, before empirical Bayes scales them by source.
_VARIANCES = {"line": 0.05, "hinge": 0.02, "product": 0.003}
_FREE = 4.0  # of the level and of stage 1's slope
# The two stages err differently, so a point between them beats either.
_TRUST = 0.8
_MOST_FEATURES = 200


def train(examples: Examples, n_draws: int, seed: int) -> tuple[Correction, PerPair]:
    """Return the correction, and each example's rate under one that never saw the example.

    A fold hides a share s of the links, so its odds of a hidden link are s times those of a link.
    """
    rng, y, weight = np.random.default_rng(seed), examples.is_link, examples.weight
    offset = examples.values[STAGE_1] + np.log(examples.share)
    basis = Basis.of(_most_telling(examples, offset), y)
    x = basis.matrix(examples.values)
    variance, groups = [_FREE], [""]
    for feature, form, _ in basis.columns({key: v[:0] for key, v in examples.values.items()}):
        free = feature == STAGE_1 and form == "line"
        variance.append(_FREE if free else _VARIANCES[form])
        groups.append("" if free else form if form == "product" else f"from {feature.source}")

    regression = Regression(x, y, weight, offset)
    found = regression.fit(np.array(variance), pd.factorize(np.array(groups))[0])
    parts = examples.fold if np.ptp(examples.fold) else rng.integers(2, size=len(y))
    held_out = rate_of(log_odds(examples.rates) + _TRUST * regression.held_out(found, parts))

    usual = x @ (weight * ~y / (weight @ ~y)).astype(x.dtype)
    deviations = np.zeros((len(x), 0))
    if n_draws:
        deviations = rng.multivariate_normal(
            0 * found.mean, found.covariance, n_draws, method="eigh", check_valid="ignore"
        ).T
    deviations = (_TRUST * deviations).astype(np.float32)
    return Correction(basis, _TRUST * found.mean, usual.astype(float), deviations), held_out


def _most_telling(examples: Examples, offset: PerPair) -> Values:
    """Of too many features, keep those most correlated with stage 1's errors."""
    values = examples.values
    if len(values) <= _MOST_FEATURES:
        return values
    expected = examples.weight * special.expit(offset)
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
