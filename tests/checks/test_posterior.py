"""Diagnostics, the predictive check and ArviZ's container, under ArviZ 0.23 and 1.x alike."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from networks import network

import bayeslayer as bl
from bayeslayer.checks import diagnostics, predictive
from bayeslayer.checks.arviz_versions import arviz


def test_diagnostics_are_arviz_own(sampled):
    table, top = sampled.diagnostics(5), sampled.rank(5)
    draws = sampled.draws(top["source"], top["target"])
    assert draws.shape == (4, 250, 5)
    assert table.index.str.partition("[").get_level_values(0).tolist() == (
        ["rate"] * 5 + ["layer_weight"] * 2
    )
    data = sampled.to_arviz(5, replicates=0)
    np.testing.assert_array_equal(data.posterior["rate"], draws)
    np.testing.assert_allclose(table["r_hat"][:5], arviz.rhat(data)["rate"])
    np.testing.assert_allclose(table["ess_bulk"][:5], arviz.ess(data, method="bulk")["rate"])
    assert len(arviz.summary(data)) == 7
    assert table["r_hat"].max() < 1.05
    assert sampled.warnings == []


def test_the_features_of_a_layer_equal_networkx(net):
    directed = net.is_directed("a")
    graph = nx.from_scipy_sparse_array(
        net.matrix("a"), create_using=nx.DiGraph if directed else nx.Graph
    )
    expected = {
        "links": graph.number_of_edges(),
        "degrees": [degree for _, degree in graph.degree],
        "triangles": sum(nx.triangles(graph.to_undirected()).values()) / 3,
    } | ({"reciprocity": nx.reciprocity(graph)} if directed else {})
    found = predictive.describe(net.matrix("a"), directed)
    assert {name: value.tolist() for name, value in found.items()} == expected


def test_simulated_layers_have_as_many_links_as_the_observed_one(sampled):
    links = sampled.predictive_check(200).loc["links"]
    assert links["lower"] < links["observed"] < links["upper"]
    assert links["mean"] == pytest.approx(links["observed"], rel=0.15)


def test_short_chains_are_called_unconverged(net):
    with pytest.warns(bl.ConvergenceWarning, match="have not converged.*Raise warmup"):
        bl.fit(net, "a", inference="gibbs", chains=1, warmup=1, draws=6)


def test_divergences_are_reported(sampled):
    fitted = sampled._fitted
    stats = fitted.stats | {"diverging": np.arange(1000).reshape(4, 250) % 20 == 0}
    [message] = diagnostics.complaints(replace(fitted, stats=stats))
    assert "5% of the draws diverged" in message


@pytest.mark.slow
def test_a_rising_elbo_is_called_unconverged():
    with pytest.warns(bl.ConvergenceWarning, match="ELBO was still rising"):
        result = bl.fit(network(), "a", "mle", "svi", chains=2, warmup=40, draws=4)
    assert list(result.diagnostics()) == ["elbo", "rise", "converged"]
    assert len(result.history) == 40


@pytest.mark.filterwarnings("ignore::bayeslayer.ConvergenceWarning")
def test_the_seed_decides_the_draws(net):
    short = {"inference": "gibbs", "chains": 2, "warmup": 5, "draws": 4}
    first, again, other = (bl.fit(net, "a", seed=x, **short).draws(0, 2) for x in (0, 0, 1))
    assert (again == first).all()
    assert not (again == other).any()
    assert not (again[0] == again[1]).any()
