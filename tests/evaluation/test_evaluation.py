import joblib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import gaps, known_pairs, network, tidy, with_kinds
from sklearn import metrics

import bayeslayer as bl
from bayeslayer.evaluation import trial
from bayeslayer.evaluation.grading import grade
from bayeslayer.evaluation.holdout import hold_out
from bayeslayer.network.multiplex import parts_of
from bayeslayer.network.target import describe_target


@given(st.integers(0, 999), st.booleans(), st.booleans(), st.booleans())
def test_a_split_hides_what_it_scores(seed, directed, by_node, whole):
    net, unmeasured = gaps(network(12, directed, seed=seed))
    target, rng = describe_target(net, "a", **unmeasured), np.random.default_rng(seed)
    split = hold_out(net, target, 0.3, rng, by_node, whole, 10**6)
    full, kept = net.matrix("a").toarray(), split.net.matrix("a").toarray()
    assert (kept == tidy(kept, directed)).all()
    assert (full - kept).min() == 0 < (full - kept).max()
    touching = split.nodes[:, None] | split.nodes
    if by_node:
        assert (kept == full * ~touching).all()
    else:
        assert (full - kept).sum() == round(0.3 * target.n_links) * (1 if directed else 2)

    expected = known_pairs(12, directed, **unmeasured)
    if not whole:
        expected *= (kept == 0) & (touching | (not by_node))
    scored = np.zeros((12, 12))
    np.add.at(scored, (split.i, split.j), 1)
    assert ((scored if directed else scored + scored.T) == expected).all()
    assert (split.is_link == full[split.i, split.j]).all()


@given(st.integers(0, 999), st.booleans(), st.booleans(), st.sampled_from([0.3, 0.95]))
def test_a_split_scores_only_the_kinds_that_the_layer_joins(seed, directed, by_node, share):
    net, pairs = with_kinds(network(15, directed, seed=seed))
    target, rng = describe_target(net, "a"), np.random.default_rng(seed)
    split = hold_out(net, target, share, rng, by_node, True, 10**6)
    scored = np.zeros((15, 15))
    np.add.at(scored, (split.i, split.j), 1)
    assert ((scored if directed else scored + scored.T) == pairs).all()
    assert describe_target(split.net, "a").blocks.hold(split.i, split.j).all()


def test_a_fit_gets_the_node_data_and_the_options_but_no_hidden_link(monkeypatch):
    net, calls, fit_quietly = with_kinds(network(20))[0], [], trial.fit_quietly
    net = net.with_attributes(pd.DataFrame({"size": np.arange(20.0) ** 2}))
    monkeypatch.setattr(trial, "fit_quietly", lambda *x: calls.append(x) or fit_quietly(*x))
    table = bl.evaluate(net, "a", 0.3, 1, "adaptive", n_components=3, refine=False)
    [(seen, _, settings, *_)] = calls
    assert seen.matrix("a").nnz == net.matrix("a").nnz - table["links"][0]
    assert parts_of(seen).node_data is parts_of(net).node_data
    assert parts_of(seen).kinds is parts_of(net).kinds
    assert (settings.n_components, settings.refine) == (3, False)


def test_grades_equal_scikit_learn_and_a_count():
    rng = np.random.default_rng(0)
    is_link = rng.random(500) < 0.2
    scores = rng.normal(is_link)
    found = grade(is_link, scores, np.ones(500), 30, curves=True)
    assert found["auc"] == pytest.approx(metrics.roc_auc_score(is_link, scores))
    assert found["precision_at_k"] == pytest.approx(is_link[np.argsort(-scores)[:30]].mean())
    assert np.trapezoid(found["tpr"], found["fpr"]) == pytest.approx(found["auc"], abs=0.005)
    tied = grade(is_link, np.zeros(500), np.ones(500), 30, curves=False)
    assert (tied["auc"], tied["precision_at_k"]) == pytest.approx((0.5, is_link.mean()))


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("hide", ["links", "nodes"])
@pytest.mark.parametrize("refine", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_nothing_leaks_on_pure_noise(directed, hide, refine):
    rng = np.random.default_rng(0)
    noise = {name: tidy(rng.random((80, 80)) < 0.1, directed) for name in "abcd"}
    net = bl.Multiplex.from_matrices(noise)
    table = bl.evaluate(net, hidden=0.3, repeats=1, hide=hide, refine=refine)
    auc = table.groupby("model")["auc"].mean()
    assert len(auc) == 6
    assert (auc - 0.5).abs().max() < 0.04


def test_scoring_the_whole_layer_rewards_memory():
    noise = tidy(np.random.default_rng(0).random((40, 40)) < 0.1, True)
    table = bl.evaluate(
        bl.Multiplex.from_matrices({"a": noise}), "a", 0.2, 2, scoring="whole_layer"
    )
    assert table["model"].tolist() == [
        "adaptive",
        "mle",
        "votes_x_degrees",
        "l3",
        "nearest_partner",
    ]
    assert table["auc"][1] > 0.85


def test_hiding_everything_uses_the_named_layers():
    with pytest.raises(bl.InputError, match="similar"):
        bl.evaluate(network(40), "a", hidden=1)
    auc = bl.evaluate(network(40), "a", 1, 1, similar=["b", "c"]).set_index("model")["auc"]
    assert auc["mle"] == 0.5
    assert auc["adaptive"] > auc["paper"] > 0.75


def test_sampled_non_links_stand_for_all():
    net, options = network(200, density=0.05), {"models": "votes_x_degrees", "repeats": 3}
    whole, sample = (bl.evaluate(net, "a", 0.5, non_links=n, **options) for n in (10**6, 10_000))
    for metric in ("auc", "average_precision"):
        assert sample[metric][0] == pytest.approx(whole[metric][0], abs=0.03)
        assert sample[metric][0] != whole[metric][0]


def test_the_summary_is_the_mean_and_spread_of_the_repeats():
    summary, repeats = (bl.evaluate(network(), "a", 0.3, 3, "mle", per_repeat=x) for x in (0, 1))
    assert summary["auc"][0] == pytest.approx(repeats["auc"].mean())
    assert summary["auc_sd"][0] == pytest.approx(repeats["auc"].std())
    assert summary["auc_sd"][0] > 0


def sweeps(**options):
    net = network(20)
    return bl.rank_layers(net, top=5, **options), bl.evaluate(net, "a", 0.3, 2, **options)


@pytest.mark.slow
def test_threads_give_the_serial_results():
    for parallel, serial in zip(sweeps(n_jobs=2), sweeps(), strict=True):
        pd.testing.assert_frame_equal(parallel, serial, check_exact=True)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_serial_results():
    from distributed import Client, LocalCluster, get_task_stream

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster):
        with joblib.parallel_config(backend="dask"), get_task_stream() as stream:
            found = sweeps()
        assert stream.data
    for parallel, serial in zip(found, sweeps(), strict=True):
        pd.testing.assert_frame_equal(parallel, serial)


@pytest.mark.parametrize("scoring", ["held_out", "whole_layer", "later"])
def test_amounts_are_graded_on_the_hidden_links_alone(scoring, monkeypatch):
    rng = np.random.default_rng(0)
    size = np.exp(2 * rng.normal(size=30))
    weights = tidy(np.outer(size, size) * (rng.random((30, 30)) < 0.6), False)
    net, options = bl.Multiplex.from_matrices({"a": weights}), {"hidden": 0.2, "scoring": scoring}
    if scoring == "later":
        known = weights * tidy(rng.random((30, 30)) < 0.8, False)
        net, options = bl.Multiplex.from_matrices({"a": known}), {"later": net}
    calls, grade_amounts = [], trial.grade_amounts
    monkeypatch.setattr(trial, "grade_amounts", lambda *x: calls.append(x) or grade_amounts(*x))
    options |= {"repeats": 1, "models": ["adaptive", "l3"], "refine": False, "amounts": True}
    ours, rule = (row for _, row in bl.evaluate(net, "a", **options).iterrows())
    [(fitted, i, j, graded)] = calls
    assert graded == pytest.approx(weights[i, j])
    assert not fitted.amounts.weights[i, j].any()
    assert min(ours["amount_r2"], ours["amount_r2_of_ends"]) > 0.9
    assert np.isnan(rule["amount_r2"])
    with pytest.raises(bl.InputError, match="no amounts"):
        bl.evaluate(network(30), "a", amounts=True)
