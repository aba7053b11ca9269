"""Rankings against a sort of every pair's score."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import network, non_links, with_kinds

import bayeslayer as bl


def pairs_of(table):
    return list(zip(table["source"], table["target"], strict=True))


@given(st.integers(0, 999), st.booleans(), st.sampled_from(["adaptive", "paper", "mle"]))
def test_a_full_ranking_is_each_candidate_once(seed, directed, model):
    net = network(directed=directed, seed=seed)
    i, j = non_links(net)
    result = bl.fit(net, "a", model, absent=[(i[0], j[0])], unknown=[(i[1], j[1])], tol=1e-3)
    table = result.rank(top=10**6)
    assert sorted(pairs_of(table)) == sorted(zip(i[1:], j[1:], strict=True))
    assert list(table) == ["source", "target", "score", "evidence"]
    assert table["score"].is_monotonic_decreasing
    assert not table.isna().any(axis=None)
    np.testing.assert_allclose(table["score"], result.score(table["source"], table["target"]))


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("nodes", [None, [0, 1, 2, 4]])
def test_a_ranking_holds_each_pair_of_joined_kinds_once(directed, nodes):
    net, pairs = with_kinds(network(directed=directed))
    i, j = non_links(net)
    wanted = (pairs[i, j] > 0) & (np.isin(i, nodes) | np.isin(j, nodes) | (nodes is None))
    listed = pairs_of(bl.fit(net, "a").rank(10**6, nodes=nodes))
    found = listed if directed else [(min(pair), max(pair)) for pair in listed]
    assert sorted(found) == list(zip(i[wanted], j[wanted], strict=True))
    assert len({(a % 3, b % 3) for a, b in listed}) == 3  # each pair of kinds in one order


@pytest.mark.parametrize("by", ["mean", "lower", "upper"])
def test_a_sampled_ranking_equals_one_from_all_draws(net, sampled, by):
    i, j = non_links(net)
    draws = sampled.draws(i, j).reshape(-1, len(i))
    columns = {
        "score": draws.mean(axis=0),
        "sd": draws.std(axis=0, ddof=1),
        "lower": np.quantile(draws, 0.1, axis=0),
        "upper": np.quantile(draws, 0.9, axis=0),
        "p_top": (np.argsort(np.argsort(-draws)) < 7).mean(axis=0),
    }
    best = np.argsort(-columns.get(by, columns["score"]))[:7]
    table = sampled.rank(7, by, interval=0.8)
    assert pairs_of(table) == list(zip(i[best], j[best], strict=True))
    for name, values in columns.items():
        np.testing.assert_allclose(table[name], values[best], rtol=1e-4, err_msg=name)


@pytest.mark.parametrize("model", ["adaptive", "paper", "mle", "sampled"])
def test_explain_sums_to_the_score(net, sampled, model):
    result = sampled if model == "sampled" else bl.fit(net, "a", model)
    for source, target in [(0, 1), (5, 3), (7, 19)]:
        parts = result.explain(source, target)
        assert parts.sum() == pytest.approx(result.score(source, target)[0], rel=1e-5)
        assert parts.min() >= 0
        assert parts.index.is_unique


def test_evidence_names_a_layer_that_holds_the_pair():
    net = bl.datasets.load("sample")
    table = bl.fit(net, "binding").rank(20)
    named = table["evidence"].str.extract(r"also in layer (\w+)")[0].dropna()
    assert len(named) > 10
    for row, layer in named.items():
        i, j = (net.nodes.index(table[end][row]) for end in ("source", "target"))
        assert net.matrix(layer)[i, j]
    planted = set(map(frozenset, bl.datasets.sample_missing_links()))
    assert len(planted & set(map(frozenset, pairs_of(table)))) >= 9  # chance is 0.2


def test_the_reconstructed_graph_marks_each_link(net):
    result = bl.fit(net, "a")
    graph = result.to_networkx(5)
    status = {(i, j): kind for i, j, kind in graph.edges(data="status")}
    observed = dict.fromkeys(pairs_of(net.to_frame().query("layer == 'a'")), "observed")
    assert status == observed | dict.fromkeys(pairs_of(result.rank(5)), "predicted")
    assert graph.is_directed() == net.is_directed("a")
