"""Leaving sources out, against the exact evidence of a linear model, and the design effect."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from bayeslayer.reranker.logistic import Point, Posterior, Regression
from bayeslayer.reranker.selection import Source, useless


def linear_posterior(x, y, variance):
    covariance = np.linalg.inv(x.T @ x + np.diag(1 / variance))
    return Posterior(Point(covariance @ x.T @ y, *[None] * 4), covariance, variance)


@given(st.integers(0, 9999), st.sampled_from([4, 40]), st.sampled_from([-1, 1, 3]))
def test_sources_go_as_in_a_backward_search_by_marginal_likelihood(seed, rivals, doubt):
    rng = np.random.default_rng(seed)
    x, variance = rng.normal(size=(30, 9)) + rng.normal(size=(30, 1)), rng.uniform(0.2, 1, 9)
    y = x @ (rng.normal(size=9) * rng.choice([0, 0.3, 1], 9)) + rng.normal(size=30)
    columns = {name: np.array([2 * k + 1, 2 * k + 2]) for k, name in enumerate("pqrs")}

    def evidence(names):
        used = np.r_[0, *(columns[name] for name in names)]
        spread = np.eye(30) + x[:, used] * variance[used] @ x[:, used].T
        return stats.multivariate_normal.logpdf(y, cov=spread)

    kept = set(columns)
    while kept:
        factor, weakest = min((evidence(kept) - evidence(kept - {name}), name) for name in kept)
        if factor + min(0, np.log(len(kept) / (rivals - len(kept) + 1))) >= doubt:
            break
        kept.remove(weakest)
    sources = {name: Source(own, "kind", doubt, rivals) for name, own in columns.items()}
    assert useless(linear_posterior(x, y, variance), sources) == set(columns) - kept


def test_of_two_sources_that_say_the_same_one_stays():
    rng = np.random.default_rng(0)
    x = np.repeat(rng.normal(size=(200, 1)), 2, axis=1)
    found = linear_posterior(x, x[:, 0] + rng.normal(size=200), np.ones(2))
    sources = {name: Source(np.array([k]), name) for k, name in enumerate("pq")}
    assert len(useless(found, sources)) == 1


@pytest.mark.parametrize("copies", [1, 5])
def test_the_design_effect_of_copied_rows_is_the_number_of_copies(copies):
    rng, rows = np.random.default_rng(0), 1500
    x = np.vstack([np.ones(rows), rng.normal(size=(8, rows))]).astype(np.float32)
    y = rng.random(rows) < special.expit(0.5 * x[1] - 2)
    cluster = np.repeat(np.arange(rows), copies)
    ones = np.ones(len(cluster))
    regression = Regression(x[:, cluster], y[cluster], ones, -2 * ones, 0 * ones)
    found = regression.fit(np.ones(9), np.zeros(9, int))
    assert regression.design_effect(found, 3 * cluster) == pytest.approx(copies, rel=0.15)
