"""What ``fit`` and its result refuse, and the odd networks that they accept."""

import numpy as np
import pytest
from networks import network, related_layers

import bayeslayer as bl

NET = network()
HALVES = bl.Multiplex.from_matrices({"a": related_layers()["a"] / 2})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layer": "aa"}, "'a'"),
        ({"model": "best"}, "adaptive, paper, mle"),
        ({"n_components": 0}, "at least 1"),
        ({"empty_rate": float("nan")}, "empty_rate is nan"),
        ({"draws": 10}, "does nothing under inference='map'"),
        ({"model": "paper", "inference": "gibbs"}, "nuts or svi"),
        ({"layer": "new", "similar": "b", "inference": "gibbs"}, "nuts or svi"),
        ({"similar": ["a"]}, "the target itself"),
        ({"similar": ["b"], "model": "mle"}, "uses no other layer"),
        ({"unknown": [(0, 1)]}, "is a link"),
        ({"absent": [(0, 1)]}, "is a link"),
        ({"unknown_nodes": [0]}, "has a link"),
        ({"unknown": [0, 1]}, "pairs"),
        ({"absent": [(0, 99)]}, "99"),
        ({"net": {"a": 1}}, "build a Multiplex"),
        ({"net": HALVES, "model": "paper"}, "needs a layer with links beside"),
        ({"net": HALVES, "counts": True, "inference": "gibbs"}, "not whole numbers"),
        ({"n_components": 10**11}, r"needs about [\d,.]+ GB"),
        ({"inference": "gibbs", "draws": 10**11}, "Keeping the draws needs about"),
    ],
)
def test_fit_refuses(options, message):
    with pytest.raises(bl.InputError, match=message) as caught:
        bl.fit(**{"net": NET, "layer": "a"} | options)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda result: result.rank(0), "at least 1"),
        (lambda result: result.rank(by="lower"), "needs posterior draws"),
        (lambda result: result.rank(missing=0.2), "no probabilities"),
        (lambda result: result.rank(missing=1), "below 1"),
        (lambda result: result.rank(nodes=[]), "at least one node"),
        (lambda result: result.score([0, 1], [1, 2, 3]), "as many"),
        (lambda result: result.draws(0, 1), "needs posterior draws"),
        (lambda result: result.diagnostics(), "needs posterior draws"),
    ],
)
def test_a_result_refuses(call, message):
    with pytest.raises(bl.InputError, match=message):
        call(bl.fit(NET, "a", "paper"))


ODD = {
    "two nodes": {"a": np.eye(2, k=1), "b": np.eye(2, k=-1)},
    "complete": {"a": 1 - np.eye(4), "b": 1 - np.eye(4)},
    "one link": {"a": np.eye(9, k=8), "b": np.eye(9, k=1), "empty": np.zeros((9, 9))},
    "huge counts": {name: x * 1e12 for name, x in related_layers(counts=True).items()},
    "tiny counts": {name: x * 1e-12 for name, x in related_layers(counts=True).items()},
}


@pytest.mark.parametrize("model", ["adaptive", "paper", "mle"])
@pytest.mark.parametrize("name", ODD)
def test_no_result_holds_a_nan(name, model):
    result = bl.fit(bl.Multiplex.from_matrices(ODD[name]), "a", model, counts="counts" in name)
    for table in (result.rank(), result.explain_layers(), *result.node_vectors()):
        assert np.isfinite(table.select_dtypes("number")).all(axis=None)
    assert np.isfinite(result.history).all()
    assert result.score(0, 1) >= 0


def test_weights_count_only_when_asked():
    weighted = related_layers(counts=True)
    plain = {name: np.sign(x) for name, x in weighted.items()}
    first, second, counted = (
        bl.fit(bl.Multiplex.from_matrices(layers), "a", counts=counts).score(0, range(1, 14))
        for layers, counts in [(plain, False), (weighted, False), (weighted, True)]
    )
    assert (first == second).all()
    assert counted.sum() > 1.5 * first.sum()
