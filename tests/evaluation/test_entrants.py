"""The user's own scoring functions, graded beside ours."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import network, with_kinds

import bayeslayer as bl
from bayeslayer.network.multiplex import parts_of


def votes(net, layer, sources, targets):
    own, *others = (net.matrix(name).toarray() for name in net.layers)
    return ((sum(others) + 0.1) * np.outer(own.sum(1) + 0.3, own.sum(0) + 0.3))[sources, targets]


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("hide", ["links", "nodes"])
def test_a_function_gets_the_figures_of_the_rule_that_it_repeats(directed, hide):
    models = {"mine": votes, "ours": "votes_x_degrees"}
    table = bl.evaluate(network(30, directed), "a", 0.3, 2, models, hide=hide).set_index("model")
    figures = table.drop(columns="layer")
    assert figures.loc["mine"].tolist() == pytest.approx(figures.loc["ours"].tolist(), abs=1e-3)


@given(st.integers(0, 99), st.booleans(), st.booleans(), st.sampled_from(["links", "nodes"]))
def test_the_order_of_the_pairs_depends_on_the_nodes_alone(seed, directed, kinds, hide):
    net, calls = network(15, directed, seed=seed), []
    net = with_kinds(net)[0] if kinds else net

    def spy(net, layer, sources, targets):
        calls.append([*zip(sources, targets, strict=True)])
        return np.zeros(len(sources))

    bl.evaluate(net, "a", 0.4, 1, spy, hide=hide)
    (pairs,) = calls
    assert pairs == sorted(set(pairs))
    if not directed:
        turns = {}
        for a, b in pairs:
            ends = (a % 3, b % 3) if kinds else (0, 0)
            assert a < b or ends[0] != ends[1]
            assert turns.setdefault(frozenset(ends), ends) == ends


@pytest.mark.filterwarnings("ignore:Set aside")
def test_networks_that_differ_only_in_their_later_links_look_the_same():
    rows = network(20).to_frame().assign(year=2000)
    later = rows[rows["layer"] == "b"].assign(layer="a", year=2001)
    seen = []

    def spy(net, layer, sources, targets):
        parts = vars(parts_of(net)) | {"index": net.nodes}
        seen.append((pickle.dumps(parts), sources, targets))
        return np.zeros(len(sources))

    for some in (later[:20], later[20:]):
        net = bl.Multiplex.from_frame(pd.concat([rows, some]).drop(columns="weight"), dates="year")
        bl.evaluate(net, "a", models=spy, cutoff=2000)
    assert seen[0] == seen[1]


def test_a_split_keeps_no_trace_of_its_hidden_links(tmp_path):
    rows = network(20, False).to_frame().assign(year=2000)
    rows.to_csv(tmp_path / "n.csv", index=False)
    with pytest.warns(bl.DataWarning):
        net = bl.read(tmp_path / "n.csv", dates="year")
    bl.similarity(net, "a")  # which leaves values of the whole layer in a cache

    def spy(net, layer, sources, targets):
        parts = parts_of(net)
        own = parts.layers[layer]
        assert (parts.dated, own.side, own.derived) == (None, None, {})
        assert not parts.notes + parts.files
        return np.zeros(len(sources))

    assert bl.evaluate(net, "a", 0.3, 1, [spy])["model"].tolist() == ["spy"]


@pytest.mark.parametrize(
    "form",
    [list, pd.Series, lambda x: x[:, None], lambda x: x > 0, lambda x: np.where(x, 1, -np.inf)],
)
def test_scores_may_come_in_any_usual_form(form):
    def plain(net, layer, sources, targets):
        return net.matrix("b")[sources, targets]

    models = {"plain": plain, "other": lambda *given: form(plain(*given))}
    assert bl.evaluate(network(), "a", 0.3, 1, models)["auc"].nunique() == 1


@pytest.mark.parametrize(
    ("models", "message"),
    [
        ({"m": lambda *x: None}, "'m' returned None for"),
        ({"m": lambda *x: 0.5}, "returned a float for"),
        ({"m": lambda *x: np.zeros((14, 14))}, r"shape \(14, 14\)"),
        ({"m": lambda *x: ["1"] * len(x[2])}, "other than numbers"),
        ({"m": lambda *x: dict.fromkeys(x[2], 1)}, "returned a dict"),
        ({"m": lambda *x: [np.nan, *x[2][1:]]}, "NaN for 1 pair, such as"),
        ({"m": lambda net, layer: 0}, "cannot be called as"),
        ({"m": "adaptiv"}, "use one of"),
        ({1: "l3"}, "name each model"),
        ({}, "use one of"),
        ([lambda *x: 0, lambda *x: 1], "Two models are called"),
    ],
)
def test_wrong_models(models, message):
    with pytest.raises(bl.InputError, match=message):
        bl.evaluate(network(), "a", 0.3, 1, models)


def test_a_sample_of_the_non_links_is_owned_up_to():
    with pytest.warns(bl.DataWarning, match="'votes', so its precision and hits are estimates"):
        bl.evaluate(network(30), "a", 0.3, 1, ["l3", votes], non_links=100)
