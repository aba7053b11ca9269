"""The simple rules, against dense formulas."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import gaps, known_pairs, network, tidy, with_kinds
from sklearn.metrics import average_precision_score

import bayeslayer as bl
from bayeslayer.evaluation.rules import best_non_links, named_rule
from bayeslayer.network.target import describe_target
from bayeslayer.utils.settings import RULES

SIMILARITY = np.random.default_rng(0).uniform(-1, 1, (20, 20)).clip(0) * (1 - np.eye(20))


def alike(rows):
    sets = [set(np.flatnonzero(row)) for row in rows]
    index = np.array([[len(a & b) / max(1, len(a | b)) for a in sets] for b in sets])
    return index * (1 - np.eye(len(rows)))


def dense(net, rule, free):
    a, b, c = (net.matrix(name).toarray() for name in "abc")
    out_of, into = a.sum(1), a.sum(0)
    if rule == "votes_x_degrees":
        return (b + c + 0.1) * np.outer(out_of + 0.3, into + 0.3)
    if rule == "similar_nodes":
        return SIMILARITY**4 @ a + a @ SIMILARITY.T**4
    if rule == "best_layer":  # of b and c, whose links all have the same weight
        known = np.nonzero(free)
        return max((b, c), key=lambda x: average_precision_score(a[known], x[known]))
    if rule == "l3":
        return a @ (a.T / np.sqrt(np.outer(into, out_of).clip(1))) @ a
    return (alike(a)[:, :, None] * a).max(1) + (a[:, :, None] * alike(a.T)).max(1)


@pytest.mark.parametrize("name", RULES)
@given(
    st.integers(0, 999), st.booleans(), st.booleans(), st.sampled_from([1, 7, 40]), st.booleans()
)
def test_a_rule_gives_its_formula_and_its_exact_top(name, seed, directed, kinds, top, some):
    net, unmeasured = gaps(network(20, directed, seed=seed))
    free = known_pairs(20, directed, **unmeasured)
    if kinds:
        net, free = with_kinds(net)
        unmeasured = {}
    net = net.with_node_similarity("s", pd.DataFrame(SIMILARITY + np.eye(20)))
    target, expected = describe_target(net, "a", **unmeasured), dense(net, name, free)
    rule = named_rule(name, net, target, None)
    i, j = np.nonzero((free > 0) & (net.matrix("a").toarray() == 0))
    assert rule.score(i, j) == pytest.approx(expected[i, j])

    chosen = np.arange(20) % 4 == 0 if some else np.ones(20, bool)
    wanted = (chosen[i] | chosen[j]) & (directed | (i < j))
    best = np.sort(expected[i, j][wanted])[::-1][:top]
    found = expected[best_non_links(rule, target, chosen, top)]
    assert found[found > 0] == pytest.approx(best[best > 0])


@pytest.mark.parametrize("hide", ["links", "nodes"])
def test_hits_are_exact_where_a_sample_stands_for_the_non_links(hide):
    net = network(150, False, density=0.06)
    net = net.with_node_similarity("s", pd.DataFrame(alike(net.matrix("b").toarray())))
    options = {"models": ["mle", *RULES], "k": 50, "hide": hide, "n_components": 2}
    whole, sample = (bl.evaluate(net, "a", 0.3, 1, non_links=n, **options) for n in (10**6, 300))
    # A rule that knows nothing of a hidden node ties all its pairs.
    scored = whole["auc"] != 0.5
    assert whole["hits_at_k"][scored].sum() > 10
    assert sample["hits_at_k"][scored].tolist() == pytest.approx(whole["hits_at_k"][scored])


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("sense", [1, -1])
def test_the_best_layer_is_found_in_either_sense_and_offered_by_default(directed, sense):
    rng = np.random.default_rng(0)
    size, noise = (tidy(rng.random((40, 40)), directed) for _ in "ab")
    matrices = {"a": size > 0.8, "noise": noise, "size": np.exp(sense * size) * (size > 0)}
    net = bl.Multiplex.from_matrices(matrices, directed)
    table = bl.evaluate(net, "a", 0.3, 1, max_iter=3, tol=1, refine=False).set_index("model")
    assert table.loc["best_layer", "average_precision"] == pytest.approx(1)
    assert "similar_nodes" not in table.index


def test_the_best_layer_is_chosen_without_the_hidden_links():
    net = network(30)
    shown, hidden = (np.zeros((30, 30)) for _ in "ab")
    i, j = net.matrix("a").nonzero()
    shown[i[:10], j[:10]], hidden[i[10:], j[10:]] = 1, 1
    seen = bl.Multiplex.from_matrices({"a": shown, "b": hidden, "c": shown}, True)
    rule = named_rule("best_layer", seen, describe_target(net, "a"), None)
    assert (rule.score(i, j) == shown[i, j]).all()


@pytest.mark.parametrize(
    ("rule", "need"), [("best_layer", "second layer"), ("similar_nodes", "with_node_similarity")]
)
def test_a_rule_without_its_data_is_refused(rule, need):
    with pytest.raises(bl.InputError, match=need):
        bl.evaluate(network(layers=1), models=rule)
