"""The regression against a general optimiser, and on data of known truth."""

import numpy as np
import pytest
from scipy import optimize, special

from bayeslayer.reranker import logistic
from bayeslayer.reranker.logistic import Regression
from bayeslayer.reranker.selection import Source, useless

TRUTH = np.array([-2.0, 1.5, -1.0, 0, 0, 0])


def simulated(rows, missing=0.4, seed=0):
    """A true link is observed with the chance 1 − missing."""
    rng = np.random.default_rng(seed)
    x = np.vstack([np.ones(rows), 2 * rng.standard_normal((len(TRUTH) - 1, rows))])
    y = rng.random(rows) < (1 - missing) * special.expit(TRUTH @ x)
    return Regression(x, y, np.ones(rows), np.zeros(rows), np.zeros(rows))


def fitted(regression):
    return regression.fit(np.full(len(TRUTH), 4.0), np.zeros(len(TRUTH), int))


def test_the_mode_is_that_of_the_formula(monkeypatch):
    monkeypatch.setattr(logistic, "_SETTLED", 1e-9)
    plain, rng = simulated(2000), np.random.default_rng(1)
    x, y, weight = plain.x, plain.y, rng.uniform(0.5, 2, 2000)
    base, offset = rng.normal(0, 0.3, (2, 2000))

    def loss(values):
        eta, tau = base + values[:-1] @ x, logistic._CEILING + values[-1]
        p = special.expit(offset + eta - np.log1p(np.exp(eta - tau)))
        penalty = (values[:-1] ** 2).sum() / 8 + values[-1] ** 2 / (2 * logistic._CEILING_VARIANCE)
        return penalty - weight @ np.log(np.where(y, p, 1 - p))

    found = fitted(Regression(x, y, weight, base, offset)).mode.parameters
    np.testing.assert_allclose(found, optimize.minimize(loss, np.zeros(7)).x, atol=2e-3)


@pytest.mark.parametrize("missing", [0.2, 0.7])
def test_the_ceiling_finds_the_share_of_links_never_observed(missing):
    found = fitted(simulated(30_000, missing)).mode.parameters
    assert special.expit(-logistic._CEILING - found[-1]) == pytest.approx(missing, abs=0.03)
    np.testing.assert_allclose(found[1:-1], TRUTH[1:], atol=0.12)


def test_a_held_out_row_gets_the_weights_of_a_fit_without_it():
    whole, part = simulated(1500), np.arange(1500) % 3
    found, rows = fitted(whole), part == 0
    without = fitted(Regression(whole.x, whole.y, 1.0 * ~rows, whole.base, whole.offset))
    errors = [
        abs(eta - without.mode.eta)[rows].mean()
        for eta in (whole.held_out(found, part), found.mode.eta)
    ]
    assert errors[0] < errors[1] / 3


def test_only_sources_without_effect_are_useless():
    columns = {"good": [1], "half": [2, 3], "noise": [4], "more noise": [5]}
    sources = {name: Source(np.array(own), name) for name, own in columns.items()}
    assert useless(fitted(simulated(3000)), sources) == {"noise", "more noise"}


def test_rounding_in_the_input_stays_rounding_in_the_fit():
    """The plain path and the fused loops differ by so much, as do two machines."""
    one, rounding = simulated(30_000), np.random.default_rng(1).normal(0, 1e-4, 30_000)
    other = Regression(one.x, one.y, one.weight, rounding, one.offset)
    found = [each.fit(np.full(6, 4.0), np.arange(6) // 3) for each in (one, other)]
    np.testing.assert_allclose(*(each.covariance.diagonal() for each in found), rtol=1e-4)
