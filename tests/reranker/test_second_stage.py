"""Both stages together, through the public calls."""

import pickle

import numpy as np
import pandas as pd
import pytest
from networks import domains, network, non_links
from sklearn.metrics import average_precision_score

import bayeslayer as bl
from bayeslayer.reranker.correction import log_odds
from bayeslayer.result import fitted_of


@pytest.fixture(scope="module")
def planted():
    net, truth, _ = domains()
    return net, truth, bl.fit(net, "a")


def precision(result, net, truth):
    i, j = non_links(net)
    return average_precision_score(truth[i, j], result.score(i, j))


def test_a_useful_attribute_helps_and_is_named(planted):
    net, truth, plain = planted
    result = bl.fit(net.with_attributes(pd.DataFrame({"fold": domains()[2]})), "a")
    assert precision(result, net, truth) > 1.2 * precision(plain, net, truth)
    assert result.rank(50)["evidence"].str.contains("fold").mean() > 0.5


def test_useless_node_data_does_no_harm(planted):
    net, truth, plain = planted
    rng, n = np.random.default_rng(0), len(net.nodes)
    noise = pd.DataFrame({"x": rng.random(n), "y": rng.choice(list("abcd"), n), "z": rng.random(n)})
    noisy = net.with_attributes(noise).with_node_similarity("s", pd.DataFrame(rng.random((n, n))))
    assert precision(bl.fit(noisy, "a"), net, truth) > 0.97 * precision(plain, net, truth)


def test_a_node_with_no_link_is_ranked_from_a_similarity():
    net, truth, domain = domains(unmeasured=5)
    alike = 0.3 * np.random.default_rng(0).random(truth.shape) + 0.7 * (domain[:, None] == domain)
    net = net.with_node_similarity("sequence", pd.DataFrame(alike))
    table = bl.fit(net, "a", unknown_nodes=range(5)).rank(nodes=range(5), per_node=4)
    assert truth[table["source"], table["target"]].mean() > 0.5  # chance is 0.03
    assert table["evidence"].str.contains("sequence").all()


def test_the_parts_of_a_score_add_up_and_none_is_negative(planted):
    result = planted[2]
    best = result.rank(3)
    for pair in [*zip(best["source"], best["target"], strict=True), (0, 1), (7, 90)]:
        parts = result.explain(*pair)
        assert parts.sum() == pytest.approx(result.score(*pair)[0], rel=1e-6)
        assert parts.min() >= 0
        assert result.score(*pair) == result.score(*pair[::-1])


def test_a_small_layer_keeps_its_first_stage_and_says_so():
    net = network(12)
    result, first = bl.fit(net, "a"), bl.fit(net, "a", refine=False)
    assert result.rank().equals(first.rank())
    assert "too few for the second stage" in result.notes[-1]
    assert not first.notes


@pytest.mark.parametrize("model", ["paper", "mle"])
def test_the_papers_models_are_never_refined(model):
    result = bl.fit(network(30), "a", model, max_iter=5, tol=0)
    s, t = (each.to_numpy() for each in result.node_vectors())
    np.testing.assert_allclose(result.score(0, range(1, 30)), (s @ t.T)[0, 1:], rtol=1e-4)


@pytest.mark.slow
def test_the_draws_scatter_as_both_stages_do_together():
    net = network(30)
    result = bl.fit(net, "a", inference="gibbs", chains=1, warmup=50, draws=100)
    table = result.rank(10, by="lower", missing=0.2)
    fitted, (i, j) = fitted_of(result), table[["source", "target"]].to_numpy().T
    first = log_odds(fitted.rates.at(i, j)).var(axis=1)
    second = fitted.reranker.noise(fitted.context, i, j, fitted.rates.mean_at(i, j)).var(axis=1)
    both = log_odds(result.draws(i, j)[0]).var(axis=0)
    assert (both - first).mean() == pytest.approx(second.mean(), rel=0.4)
    assert ((table["lower"] < table["score"]) & (table["score"] < table["upper"])).all()
    at_mode = bl.fit(net, "a").score(table["source"], table["target"])
    assert ((table["lower"] < at_mode) & (at_mode < table["upper"])).mean() > 0.7


def test_a_fit_repeats_and_survives_a_pickle(planted):
    net, _, result = planted
    assert bl.fit(net, "a").rank(50).equals(result.rank(50))
    assert pickle.loads(pickle.dumps(result)).rank(50).equals(result.rank(50))


@pytest.mark.slow
def test_the_second_stage_wins_on_an_interactome(data):
    net = bl.datasets.load("human", cache=data)
    task = {"hidden": 0.1, "repeats": 1, "k": 500}
    both, *rules = bl.evaluate(net, models=["adaptive", "l3", "nearest_partner"], **task).hits_at_k
    [first] = bl.evaluate(net, models="adaptive", refine=False, **task).hits_at_k
    assert both > max(first, *rules)
