"""The simple rules, against dense formulas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import gaps, known_pairs, network, with_kinds

import bayeslayer as bl
from bayeslayer.evaluation.rules import best_non_links, named_rule
from bayeslayer.network.target import describe_target
from bayeslayer.utils.settings import RULES


def alike(rows):
    sets = [set(np.flatnonzero(row)) for row in rows]
    index = np.array([[len(a & b) / max(1, len(a | b)) for a in sets] for b in sets])
    return index * (1 - np.eye(len(rows)))


def dense(net, rule):
    a, b, c = (net.matrix(name).toarray() for name in "abc")
    out_of, into = a.sum(1), a.sum(0)
    if rule == "votes_x_degrees":
        return (b + c + 0.1) * np.outer(out_of + 0.3, into + 0.3)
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
    target, expected = describe_target(net, "a", **unmeasured), dense(net, name)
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
    options = {"models": ["mle", *RULES], "k": 50, "hide": hide, "n_components": 2}
    whole, sample = (bl.evaluate(net, "a", 0.3, 1, non_links=n, **options) for n in (10**6, 300))
    scored = whole["auc"] != 0.5  # a rule that knows nothing of a hidden node ties all its pairs
    assert whole["hits_at_k"][scored].sum() > 10
    assert sample["hits_at_k"][scored].tolist() == pytest.approx(whole["hits_at_k"][scored])
