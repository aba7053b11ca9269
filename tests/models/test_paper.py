"""The paper's model against its equations, written out in float64."""

import itertools
from dataclasses import replace

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import gaps, known_pairs, network, non_links, prepared, tidy
from numpyro.infer.util import log_density
from scipy import sparse, stats

import bayeslayer as bl
from bayeslayer.inference.em import run_em
from bayeslayer.models import paper
from bayeslayer.network.blocks import Blocks
from bayeslayer.network.target import AuxiliaryLayers, describe_target


def naive_x_and_w(net, model, empty_rate=100, **unmeasured):
    """Eq. 14, one pair at a time."""
    links, n = net.matrix("a").toarray(), len(net.nodes)
    alpha, beta = np.ones((n, n)), np.zeros((n, n))
    similar = bl.similarity(net, "a")[:5]
    layers = [mu * net.matrix(name).toarray() for name, mu in similar.items()]
    for i, j in itertools.permutations(range(n if model == "paper" else 0), 2):
        held = sum(layer[i, j] for layer in layers)
        if held >= 1:
            alpha[i, j], beta[i, j] = held, similar.sum()
        else:
            beta[i, j] = similar.sum() / held if held else empty_rate
    return links + alpha - 1, beta + known_pairs(n, net.is_directed("a"), **unmeasured)


def naive_step(x, w, s, t):
    """Eqs. 9, 11 and 12."""

    def shares(s):
        q = s[:, None, :] * t[None, :, :]
        return q / (q.sum(axis=2, keepdims=True) + 1e-30)

    s = np.maximum(np.einsum("ij,ijz->iz", x, shares(s)) / (w @ t + 1e-30), 1e-12)
    t = np.maximum(np.einsum("ij,ijz->jz", x, shares(s)) / (w.T @ s + 1e-30), 1e-12)
    return s, t


def eq_7(x, w, s, t):
    return (x * np.log(s @ t.T) - w * (s @ t.T)).sum()


@pytest.mark.parametrize("dense", [True, False], ids=["dense", "sparse"])
@pytest.mark.parametrize("model", ["paper", "mle"])
@pytest.mark.parametrize("case", ["directed", "undirected", "counts", "gaps"])
def test_em_equals_a_naive_loop_step_by_step(case, model, dense):
    net, unmeasured = network(directed=case != "undirected", counts=case == "counts"), {}
    if case == "gaps":
        net, unmeasured = gaps(net)
    options = {"n_components": 3, "counts": case == "counts", "max_iter": 1, "tol": 0}
    target, auxiliary, settings = prepared(net, model=model, **options, **unmeasured)
    built = paper.build(target, auxiliary, settings, dense)
    params = built.start(np.random.default_rng(0))
    x, w = naive_x_and_w(net, model, **unmeasured)
    s, t = (params[name].astype(float) for name in "ST")
    for _ in range(8):
        params, history, _ = run_em(built, params, settings)
        readable = paper.em_step(x, w, s, t)
        s, t = naive_step(x, w, s, t)
        np.testing.assert_allclose(readable, (s, t), rtol=1e-4)
        np.testing.assert_allclose(params["S"], s, rtol=2e-3, atol=1e-9)
        np.testing.assert_allclose(params["T"], t, rtol=2e-3, atol=1e-9)
        assert history.tolist() == pytest.approx([eq_7(x, w, s, t)], rel=1e-4)


@pytest.mark.parametrize(("n", "empty_rate"), [(14, 1e3), (14, 1e9), (150, 100), (450, 1e8)])
def test_a_whole_fit_equals_the_naive_loop_at_any_empty_rate(n, empty_rate):
    net = network(n, density=min(0.25, 1 / n**0.5 if n < 100 else 1 / n))
    result = bl.fit(net, "a", "paper", n_components=3, empty_rate=empty_rate, max_iter=6, tol=0)
    x, w = naive_x_and_w(net, "paper", empty_rate)
    s, t = np.random.default_rng(0).uniform(size=(2, n, 3))
    for _ in range(6):
        s, t = naive_step(x, w, s, t)
    i, j = non_links(net)
    np.testing.assert_allclose(result.score(i, j), (s @ t.T)[i, j], rtol=5e-3, atol=1e-20)


def test_sparse_equals_dense_where_empty_rows_are_left_out(float64):
    links = np.pad(network(90).matrix("a").toarray(), (30, 30))
    parts = prepared(bl.Multiplex.from_matrices({"a": links}), model="mle", max_iter=20, tol=0)
    dense, thin = (paper.build(*parts, dense) for dense in (True, False))
    assert dense.x[0].values.shape == (100, 100)
    start = dense.start(np.random.default_rng(0))
    first, second = (run_em(model, start, parts[2]) for model in (dense, thin))
    np.testing.assert_allclose(first.history, second.history, rtol=1e-10)
    np.testing.assert_allclose(first.params["S"], second.params["S"], rtol=1e-7)


@given(st.integers(0, 999), st.booleans(), st.sampled_from(["paper", "mle"]))
def test_the_objective_never_falls(seed, directed, model):
    net = network(directed=directed, seed=seed)
    history = bl.fit(net, "a", model, n_components=3, max_iter=40, tol=0, seed=seed).history
    assert len(history) == 40
    assert (np.diff(history) > -1e-5 * np.abs(history[1:])).all()


@pytest.mark.parametrize("model", ["paper", "mle"])
def test_the_numpyro_density_is_eq_7_and_flat_at_the_fixed_point(model, float64):
    net = network()
    program = bl.numpyro_model(net, "a", model, n_components=3, factor_prior=False)
    x, w = naive_x_and_w(net, model)

    def density(s, t):
        return log_density(program, (), {}, {"S": s, "T": t})[0]

    for s, t in np.random.default_rng(0).uniform(size=(3, 2, 14, 3)):
        assert density(s, t) == pytest.approx(eq_7(x, w, s, t), rel=1e-10)
    result = bl.fit(net, "a", model, n_components=3, max_iter=20_000, tol=0)
    s, t = (table.to_numpy() for table in result.node_vectors())
    slopes = jax.grad(density, (0, 1))(s, t)
    for values, slope, exposure in zip((s, t), slopes, (w @ t, w.T @ s), strict=True):
        positive = values > 1e-4 * values.max()
        assert positive.sum() > 10
        assert np.abs(slope / exposure)[positive].max() < 1e-4


@pytest.mark.parametrize("model", ["paper", "mle"])
def test_a_sampler_gets_an_undirected_link_once(model, float64):
    net, options = network(directed=False), {"n_components": 3}
    whole, eq_7_alone = (
        bl.numpyro_model(net, "a", model, factor_prior=x, **options) for x in (True, False)
    )
    x, w = naive_x_and_w(net, model)
    s, t = np.random.default_rng(0).uniform(size=(2, 14, 3))
    rates = (s @ t.T + t @ s.T) / 2
    factor = log_density(whole, (), {}, {"S": s, "T": t})[1]["links_and_prior"]["fn"].log_factor
    assert factor == pytest.approx(np.triu(x * np.log(rates) - w * rates, 1).sum(), rel=1e-10)
    assert log_density(eq_7_alone, (), {}, {"S": s, "T": t})[0] == pytest.approx(eq_7(x, w, s, t))


@pytest.mark.slow
def test_nuts_gives_true_intervals_for_large_undirected_counts():
    """In float32 the chain stood still, and with each link twice the intervals were too narrow."""
    rng, (i, j), errors = np.random.default_rng(0), np.triu_indices(30, 1), []
    options = {"counts": True, "n_components": 1, "chains": 1, "warmup": 200, "draws": 300}
    for _ in range(5):
        rates = np.outer(*[rng.gamma(6, 2.9, 30)] * 2)  # about 300
        layers = {"a": tidy(rng.poisson(rates), False), "b": tidy(rng.poisson(rates) + 1, False)}
        draws = bl.fit(bl.Multiplex.from_matrices(layers), "a", "paper", "nuts", **options).draws(
            i, j
        )
        errors.append((draws[0].mean(axis=0) - rates[i, j]) / draws[0].std(axis=0))
    assert 0.84 < np.mean(np.abs(errors) < stats.norm.ppf(0.95)) < 0.97


@pytest.mark.parametrize("dense", [True, False], ids=["dense", "sparse"])
@pytest.mark.parametrize(("model", "directed"), [("paper", True), ("paper", False), ("mle", True)])
def test_pairs_outside_the_kinds_are_no_pairs(model, directed, dense):
    net, unmeasured = gaps(network(directed=directed))
    target, auxiliary, settings = prepared(net, model=model, n_components=3, **unmeasured)
    kind, joins = np.arange(14) % 3, np.array([[0, 1, 0], [0, 1, 0], [0, 0, 0]], bool)
    joins = joins if directed else joins | joins.T
    allowed = joins[np.ix_(kind, kind)]
    links = sparse.csr_array(target.links.toarray() * allowed)
    target = replace(target, links=links, blocks=Blocks(kind, joins))
    built = paper.build(target, auxiliary, settings, dense)
    x, w = (each * allowed for each in naive_x_and_w(net, model, **unmeasured))
    start = built.start(np.random.default_rng(0))
    swept, objective = jax.jit(paper.Paper.em_step)(built, start)
    s, t = (start[name].astype(float) for name in "ST")
    assert objective == pytest.approx(eq_7(x, w, s, t), rel=1e-4)
    np.testing.assert_allclose([swept["S"], swept["T"]], naive_step(x, w, s, t), 2e-3, 1e-9)


def worked_prior(target_links, similarity):
    """Pair 0→1 is in both other layers, 0→2 in the second only, and 1→2 in neither."""
    first, second = np.zeros((2, 3, 3))
    first[0, 1] = second[0, 1] = second[0, 2] = 1
    net = bl.Multiplex.from_matrices({"a": target_links}, directed=True)
    layers = {"b": sparse.csr_array(first), "c": sparse.csr_array(second)}
    auxiliary = AuxiliaryLayers(layers, dict(zip(layers, similarity, strict=True)), 2)
    found = paper.prior(describe_target(net, "a"), auxiliary)
    return [[matrix[pair] for matrix in found] for pair in [(0, 1), (0, 2), (1, 2)]]


def test_the_prior_of_eq_14():
    # Each row is A, α and β. A pair left out, at 0, has α = 1 and β = empty_rate.
    expected = [[1, 1.5, 1.5], [0, 1, 1.5 / 0.6], [1, 0, 0]]
    np.testing.assert_allclose(worked_prior(np.eye(3, k=1), (0.9, 0.6)), expected)


def test_the_prior_of_eq_15():
    expected = [[1, 2, 2], [0.5, 1, 2], [0, 0, 0]]
    np.testing.assert_allclose(worked_prior(np.zeros((3, 3)), (1, 1)), expected)


def test_a_new_layer_is_fitted_by_eq_15():
    net = network(directed=False)
    result = bl.fit(net, "new", "paper", similar=["b", "c"], n_components=3, max_iter=6, tol=0)
    held = (net.matrix("b") + net.matrix("c")).toarray()
    x, w = np.where(held, held / 2 + held - 1, 0), np.where(held, 3, 101) * (1 - np.eye(14))
    s, t = np.random.default_rng(0).uniform(size=(2, 14, 3))
    for _ in range(6):
        s, t = naive_step(x, w, s, t)
    i, j = np.triu_indices(14, 1)
    np.testing.assert_allclose(result.score(i, j), (s @ t.T + t @ s.T)[i, j] / 2, rtol=2e-3)
    assert result.settings["model"] == "paper"
    assert "no links" in result.notes[-1]
