"""Data that tells nothing of the links costs under 3% of the average precision."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from networks import domains, non_links, tidy
from planted import pair_table
from sklearn.metrics import average_precision_score

import bayeslayer as bl

pytestmark = pytest.mark.slow
N = 200


@cache
def outcome(noise, seed):
    """Return the average precision, and the links that the fit expects among its first 500."""
    net, truth, _ = domains(N, seed=seed)
    rng = np.random.default_rng(seed + 100)
    layers = {"a": net.matrix("a"), "b": truth * tidy(rng.random((N, N)) < 0.2, False)}
    if noise == "weights":
        layers["b"] *= tidy(rng.lognormal(size=(N, N)), False)
    if noise == "layer":
        layers["c"] = tidy(rng.lognormal(size=(N, N)) * (rng.random((N, N)) < 0.03), False)
    net = bl.Multiplex.from_matrices(layers, False)
    if noise == "pair data":
        table = pair_table(np.triu(rng.random((N, N)), 1))
        net = net.with_pair_data(table.assign(sort=rng.choice(list("pqrst"), len(table))))
    if noise == "300 attributes":
        columns = [*rng.random((100, N)), *(rng.random((100, N)) < 0.2)]
        columns += [*rng.choice(list("pqrst"), (100, N))]
        net = net.with_attributes(pd.DataFrame({f"x{k}": x for k, x in enumerate(columns)}))
    result, (i, j) = bl.fit(net, "a"), non_links(net)
    expected = result.rank(500, missing=0.75).attrs["expected_links"]
    return average_precision_score(truth[i, j], result.score(i, j)), expected


@pytest.mark.parametrize("noise", ["weights", "pair data", "layer", "300 attributes"])
def test_random_data_does_no_harm(noise):
    plain, noisy = (np.mean([outcome(x, seed) for seed in range(3)], 0) for x in (None, noise))
    assert noisy[0] > 0.97 * plain[0]
    assert noisy[1] == pytest.approx(plain[1], rel=0.05)
