"""The intervals of the probabilities, against plain simulation of the same doubts."""

import numpy as np
import pytest
from networks import gaps, network
from scipy import special

import bayeslayer as bl
from bayeslayer.calibration.curve import curve_of
from bayeslayer.result import fitted_of

BOUNDS = ["probability_lower", "probability_upper"]


def test_the_bounds_are_near_the_quantiles_of_joint_draws(sampled):
    table, fitted = sampled.rank(30, missing=0.3, interval=0.8), fitted_of(sampled)
    rates = sampled.draws(table["source"], table["target"]).reshape(-1, len(table))
    curve, rng = curve_of(fitted, 0.3), np.random.default_rng(0)
    drawn = [curve.draw(rng).of_unobserved(each) for each in rates]
    simulated = np.quantile(drawn, [0.1, 0.9], axis=0).T
    assert np.median(abs(np.log(table[BOUNDS] / simulated))) < 0.12


@pytest.mark.parametrize("tested", [False, True])
@pytest.mark.parametrize("refine", [False, True])
def test_the_bounds_hold_the_probability_and_widen_with_the_interval(tested, refine):
    result = bl.fit(network(40), "a", refine=refine)
    if tested:
        result = result.update(result.rank(20).assign(outcome=[True, False] * 10))
    narrow, wide = (result.rank(10**4, missing=0.2, interval=each) for each in (0.5, 0.95))
    inner = narrow["probability_lower"], wide["probability"], narrow["probability_upper"]
    in_order = [0 * inner[0], wide["probability_lower"], *inner, wide["probability_upper"]]
    assert (np.diff([*in_order, 1 + in_order[0]], axis=0) >= 0).all()
    assert (wide["probability_upper"] > 1.1 * wide["probability_lower"]).all()


def test_a_node_never_measured_has_wider_bounds():
    net, unmeasured = gaps(network(60))
    table = bl.fit(net, "a", refine=False, **unmeasured).rank(1000, missing=0.2)
    never = (table["source"] == 59) | (table["target"] == 59)
    width = np.log(table["probability_upper"] / table["probability_lower"])
    assert width[never].median() > 1.5 * width[~never].median()


def test_the_curves_doubt_is_that_of_its_draws_even_near_its_ceiling():
    fitted = fitted_of(bl.fit(bl.datasets.load("sample"), "binding"))
    curve, rng, rates = curve_of(fitted, 0.2), np.random.default_rng(1), np.geomspace(0.01, 5, 20)
    drawn = [curve.draw(rng).of_any(rates) for _ in range(1000)]
    for level in (0.05, 0.95):
        stated = special.expit(special.logit(curve.of_any(rates)) + curve.doubt(rates, level))
        np.testing.assert_allclose(stated, np.quantile(drawn, level, axis=0), atol=0.025)


def test_a_map_fit_adds_its_own_doubt_to_that_of_the_curve():
    result = bl.fit(network(40), "a")
    table, fitted, rng = result.rank(30, missing=0.3), fitted_of(result), np.random.default_rng(0)
    sd = fitted.log_odds_sd(table["source"].to_numpy(), table["target"].to_numpy())
    odds = np.log(np.expm1(table["score"].to_numpy())) + sd * rng.standard_normal((1000, 30))
    drawn = [curve_of(fitted, 0.3).draw(rng).of_unobserved(np.logaddexp(0, x)) for x in odds]
    simulated = np.quantile(drawn, [0.05, 0.95], axis=0).T
    assert np.median(abs(np.log(table[BOUNDS] / simulated))) < 0.1


def test_the_curve_is_fitted_once_for_a_share(sampled):
    fitted = fitted_of(sampled)
    assert curve_of(fitted, 0.2) is curve_of(fitted, 0.2)
    assert curve_of(fitted, 0.4).missing == 0.4
