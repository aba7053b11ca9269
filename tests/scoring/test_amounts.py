"""The weights of hidden links in synthetic layers of trade."""

import numpy as np
import pandas as pd
import pytest
from networks import tidy

import bayeslayer as bl
from bayeslayer.scoring.amount_regression import Links, regress, ridge

COLUMNS = ["amount", "amount_lower", "amount_upper"]
QUICK = {"amounts": True, "refine": False, "max_iter": 3, "tol": 0}
N = 40


def trade(directed, unit=1.0, counts=False):
    """Return a network with half of the flows, and all true flows. Their noise has the sd 0.5."""
    rng = np.random.default_rng(0)
    size, place = rng.normal(size=N), rng.random(N)
    distance, other = abs(place[:, None] - place) + 0.01, tidy(rng.lognormal(size=(N, N)), directed)
    logs = size[:, None] + size - np.log(distance) + np.log(other + np.eye(N))
    flows = tidy(np.exp(logs + 0.5 * rng.normal(size=(N, N))), directed)
    flows = np.ceil(flows / 10) if counts else flows
    seen = flows * tidy(rng.random((N, N)) < 0.5, directed)
    net = bl.Multiplex.from_matrices({"a": unit * seen, "b": other / unit}, directed)
    i, j = np.triu_indices(N, 1)
    table = pd.DataFrame({"source": i, "target": j, "km": unit * distance[i, j]})
    return net.with_pair_data(table), (flows - seen) * unit


@pytest.mark.parametrize(("directed", "counts"), [(True, False), (False, False), (False, True)])
def test_hidden_weights_are_found_with_intervals_that_hold(directed, counts):
    net, hidden = trade(directed, counts=counts)
    result, (i, j) = bl.fit(net, "a", **QUICK), hidden.nonzero()
    for interval in (0.5, 0.9):
        table = result.amounts(i, j, interval=interval)
        inside = (table["amount_lower"] <= hidden[i, j]) & (hidden[i, j] <= table["amount_upper"])
        assert interval - 0.08 < inside.mean() < interval + (0.25 if counts else 0.08)
    assert np.log(table["amount"] / hidden[i, j]).std() < 0.62
    assert not counts or table["amount_lower"].min() == 1
    assert directed or np.allclose(table[COLUMNS], result.amounts(j, i)[COLUMNS])


def test_no_unit_matters_and_a_saved_fit_and_a_ranking_agree(tmp_path):
    result, scaled = (bl.fit(trade(True, unit)[0], "a", **QUICK) for unit in (1, 1e-7))
    ranking = result.rank(10)
    pairs = ranking["source"], ranking["target"]
    assert np.allclose(ranking[COLUMNS], result.amounts(*pairs)[COLUMNS])
    assert np.allclose(ranking[COLUMNS], 1e7 * scaled.amounts(*pairs)[COLUMNS], rtol=1e-5)
    result.save(tmp_path / "a.fit")
    assert bl.load(tmp_path / "a.fit").amounts(*pairs).equals(result.amounts(*pairs))
    assert result.amounts(0, 0)[COLUMNS].isna().all(axis=None)
    assert result.amounts([], []).empty


def rows(directed, y=None):
    rng = np.random.default_rng(0)
    i, j = np.nonzero(np.triu(rng.random((30, 30)) < 0.7, 1))
    x = rng.normal(size=(len(i), 2))
    return Links(i, j, x, x[:, 0] + y(i, j) + 0.1 * rng.normal(size=len(i)), 30, directed)


@pytest.mark.parametrize("directed", [True, False])
def test_the_ridge_is_that_of_scikit_learn(directed):
    from sklearn.linear_model import Ridge

    links, marks = rows(directed, lambda i, j: np.sin(i) + j / 10), np.eye(30)
    ends = (
        np.hstack([marks[links.i], marks[links.j]]) if directed else marks[links.i] + marks[links.j]
    )
    design = np.hstack([links.x / 5**0.5, ends / 2**0.5])
    guesses = Ridge(1.0).fit(design, links.y).predict(design)
    assert links.errors(ridge(links, 5, 2)) == pytest.approx(links.y - guesses, abs=1e-6)


def test_vectors_are_kept_where_they_help():
    _, errors = regress(rows(False, lambda i, j: 2 * np.sin(i) * np.sin(j)), 0)
    assert errors.std() < 0.4  # the product alone has the sd 1


def test_evaluate_grades_amounts_beside_the_rule():
    table = bl.evaluate(trade(True)[0], "a", hidden=0.3, repeats=1, models=["adaptive"], **QUICK)
    assert table["amount_r2"].item() > max(0.85, table["amount_r2_of_ends"].item() + 0.2)
    assert 0.8 < table["amount_coverage"].item() < 0.98


def test_a_layer_without_weights_or_a_fit_without_amounts_is_refused(net):
    with pytest.raises(bl.InputError, match="has the weight 1"):
        bl.fit(net, "a", **QUICK)
    with pytest.raises(bl.InputError, match="amounts need 20"):
        bl.fit(bl.Multiplex.from_matrices({"a": np.diag([1.0, 2, 3], 1)}), "a", **QUICK)
    with pytest.raises(bl.InputError, match="amounts=True"):
        bl.fit(net, "a", refine=False).amounts(0, 1)
