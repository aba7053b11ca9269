"""The adaptive model against a dense float64 version, and on planted synthetic data."""

from dataclasses import replace
from functools import reduce
from operator import matmul

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import gaps, known_pairs, network, prepared, problem, related_layers, tidy, with_kinds
from numpyro.infer.util import potential_energy
from scipy import sparse, stats

import bayeslayer as bl
from bayeslayer.evidence.context import GraphContext
from bayeslayer.fitting.first_stage import build_model, run
from bayeslayer.inference.em import find_mode
from bayeslayer.models.adaptive import acceleration, newton
from bayeslayer.models.adaptive.exposures import Stack
from bayeslayer.models.adaptive.exposures_jax import TracedStack
from bayeslayer.models.adaptive.model import Adaptive


class Naive:
    def __init__(self, links, known, channels, priors, directed, counts):
        self.links, self.known, self.priors = links, known, priors
        self.channels = np.array([channel.dense() for channel in channels])
        self.directed, self.counts = directed, counts

    def terms(self, p):
        groups = np.einsum("k,ik,jk->kij", p["lam"], p["s"], p["t"])
        borrowed = np.einsum("c,i,j,cij->cij", p["w"], p["u"], p["v"], self.channels)
        return groups * self.known, borrowed * self.known

    def rates(self, p):
        own = sum(terms.sum(axis=0) for terms in self.terms(p))
        return (own if self.directed else own + own.T) + (1 - self.known)

    def totals(self, p, weights):
        """Sum each parameter's terms over pairs."""
        groups, borrowed = (terms * weights for terms in self.terms(p))
        return {
            "lam": groups.sum(axis=(1, 2)),
            "w": borrowed.sum(axis=(1, 2)),
            "s": groups.sum(axis=2).T,
            "u": borrowed.sum(axis=(0, 2)),
            "t": groups.sum(axis=1).T,
            "v": borrowed.sum(axis=(0, 1)),
        }

    def em_step(self, p):
        rates, p = self.rates(p), dict(p)
        events = self.links if self.counts else self.links * rates / -np.expm1(-rates)
        for name, count in self.totals(p, events / rates).items():
            shape, rate = self.priors[name]
            p[name] = (shape + count) / (rate + self.totals(p, 1)[name] / p[name])
        return p

    def log_density(self, p):
        """In log coordinates."""
        rates = self.rates(p)
        if self.counts:
            each = stats.poisson.logpmf(self.links, rates)
        else:
            each = stats.bernoulli.logpmf(self.links, -np.expm1(-rates))
        total = (each * self.known).sum() / (1 if self.directed else 2)
        for name, (shape, rate) in self.priors.items():
            total += (stats.gamma.logpdf(p[name], shape, scale=1 / rate) + np.log(p[name])).sum()
        return total


CASES = {
    "directed": (True, False, False),
    "undirected": (False, False, False),
    "directed counts with gaps": (True, True, True),
    "undirected counts with gaps": (False, True, True),
    "directed kinds": (True, False, False),
    "undirected kinds with gaps": (False, False, True),
}


@pytest.mark.parametrize("size", ["small", "large"])
@pytest.mark.parametrize("case", CASES)
def test_em_steps_objective_and_numpyro_density_equal_the_naive_ones(case, size, float64, request):
    if size == "large":
        request.getfixturevalue("as_if_large")
    directed, counts, gapped = CASES[case]
    net, unmeasured = network(directed=directed, counts=counts), {}
    if gapped:
        net, unmeasured = gaps(net)
    known = known_pairs(14, directed, **unmeasured)
    if "kinds" in case:
        net, pairs = with_kinds(net)
        known *= pairs
        unmeasured["unknown"] = [(i, j) for i, j in unmeasured.get("unknown", []) if pairs[i, j]]
    options = {"n_components": 3, "counts": counts, **unmeasured}
    model, channels = build_model(*problem(net, **options))
    traced = build_model(*problem(net, inference="gibbs", **options))[0]
    naive = Naive(net.matrix("a").toarray(), known, channels, model.priors, directed, counts)
    program = bl.numpyro_model(net, "a", **options)
    energy = jax.jit(lambda p: potential_energy(program, (), {}, jax.tree.map(jax.numpy.log, p)))

    params = in_jax = expected = model.start(np.random.default_rng(0))
    sweep, gaps_between = jax.jit(type(traced).em_step), []
    for _ in range(4):
        density, sampled = naive.log_density(expected), -energy(params)
        (params, objective), expected = Adaptive.em_step(model, params), naive.em_step(expected)
        in_jax, traced_objective = sweep(traced, in_jax)
        gaps_between.append(np.array([objective, traced_objective, sampled]) - density)
        for name in expected:
            np.testing.assert_allclose(params[name], expected[name], rtol=1e-5)
            np.testing.assert_allclose(in_jax[name], expected[name], rtol=1e-5)
    assert np.ptp(gaps_between, axis=0).max() < 1e-4


@pytest.mark.parametrize("length", [2, 3])
def test_both_stacks_sum_a_channel_that_has_every_part(length, as_if_large, float64):
    net, unmeasured = gaps(network())
    target, rng = prepared(net, **unmeasured)[0], np.random.default_rng(0)
    stored, *chain = (sparse.csr_array(tidy(rng.random((14, 14)) < 0.3, True)) for _ in range(4))
    outer, (u, v) = rng.random((2, 14, 2)), rng.random((2, 14))
    like = build_model(*problem(net))[1][0]
    channel = replace(like, stored=stored, outer=tuple(outer), chain=tuple(chain[:length]))
    whole = stored + outer[0] @ outer[1].T + reduce(matmul, chain[:length])
    whole *= known_pairs(14, True, **unmeasured)
    for stack in (TracedStack.of([channel], target), Stack([channel], target, float)):
        np.testing.assert_allclose(stack.row_sums(v)[0], whole @ v, atol=1e-12)
        np.testing.assert_allclose(stack.column_sums(np.ones(1), u), u @ whole, atol=1e-12)


@pytest.mark.parametrize("counts", [False, True])
@pytest.mark.parametrize("directed", [True, False])
def test_the_score_is_the_rate_at_the_mode_that_plain_em_finds(directed, counts, monkeypatch):
    monkeypatch.setattr(newton, "_CACHED", 500)
    net, options = network(directed=directed, counts=counts), {"n_components": 3, "counts": counts}
    task = problem(net, max_iter=60, tol=0, **options)
    rates, (model, channels) = run(*task).rates, build_model(*task)
    links = net.matrix("a").toarray()
    naive = Naive(links, 1 - np.eye(14), channels, model.priors, directed, counts)
    params = model.start(np.random.default_rng(0))
    for _ in range(300):
        params = naive.em_step(params)
    i, j = np.nonzero(naive.known)
    np.testing.assert_allclose(rates.mean_at(i, j), naive.rates(params)[i, j], rtol=1e-2)


@pytest.mark.slow
def test_newtons_step_saves_most_steps_and_keeps_planted_groups():
    rng = np.random.default_rng(0)
    group = rng.integers(8, size=1500)
    chance = np.where(group[:, None] == (group + 1) % 8, 0.03, 0.001)
    net = bl.Multiplex.from_matrices({"a": tidy(rng.random(chance.shape) < chance, True)})
    model = build_model(*problem(net))[0]
    history = bl.fit(net, "a", refine=False).history
    params = Adaptive.start(model, rng)
    for _ in range(3 * len(history)):
        params, plain = Adaptive.em_step(model, params)
    assert history[-1] > plain


def with_hubs(directed, n):
    """Return a synthetic layer with two hubs, beside a noisy copy and two layers of noise."""
    rng = np.random.default_rng(0)
    links, *noise = rng.random((3, n, n)) < 0.01
    links[:2] = rng.random((2, n)) < 0.6
    layers = [links, links * (rng.random((n, n)) < 0.3), *noise]
    named = {name: tidy(x, directed) for name, x in zip("abcd", layers, strict=True)}
    return bl.Multiplex.from_matrices(named, directed)


@pytest.mark.parametrize("directed", [True, False])
def test_momentum_and_the_active_set_reach_the_same_mode_sooner(directed, monkeypatch):
    context, settings = problem(with_hubs(directed, 200), tol=1e-8, n_components=3)
    model, sizes, step = build_model(context, settings)[0], [], newton.Newton.step
    monkeypatch.setattr(newton.Newton, "step", lambda *x: sizes.append(x[0].size) or step(*x))
    monkeypatch.setattr(acceleration, "_DORMANT_SHARE", 0.01)
    quick = find_mode(model, settings)
    assert min(sizes)[2] < model.size[2] / 2 < sizes[-1][2] == model.size[2]
    monkeypatch.setattr(acceleration, "_DORMANT_SHARE", 0)
    monkeypatch.setattr(acceleration, "_SLOW", np.inf)
    plain = find_mode(model, settings)
    assert len(quick.history) < 0.7 * len(plain.history)
    assert quick.history[-1] == pytest.approx(Adaptive.em_step(model, quick.params)[1], rel=1e-12)
    assert quick.history[-1] == pytest.approx(plain.history[-1], rel=1e-5)
    assert (np.diff(quick.history) > -1e-5 * np.abs(quick.history[1:])).all()
    np.testing.assert_allclose(quick.params["w"], plain.params["w"], rtol=0.05)


@pytest.mark.parametrize("directed", [True, False])
def test_sums_among_few_nodes_and_some_channels_equal_the_dense_ones(directed, as_if_large):
    net, pairs = with_kinds(network(30, directed))
    layers = {name: net.matrix(name).toarray() for name in net.layers}
    layers["a"][12:] = layers["a"][:, 12:] = 0
    gap = next(
        pair for pair in np.argwhere(pairs[:12, :12]).tolist() if not layers["a"][tuple(pair)]
    )
    unmeasured = {"unknown": [gap], "unknown_nodes": range(12, 30)}
    context, settings = problem(bl.Multiplex.from_matrices(layers, directed), **unmeasured)
    model, channels = build_model(context, settings)
    kept, (u, v) = np.arange(0, len(channels), 2), np.random.default_rng(0).random((2, 30))
    whole = np.array([channels[c].dense() for c in kept]) * known_pairs(30, directed, **unmeasured)
    stack = model.stack.with_only(kept)
    np.testing.assert_allclose(stack.row_sums(v), whole @ v, 1e-5, 1e-9)
    np.testing.assert_allclose(stack.column_sums(kept, u), kept @ (u @ whole), 1e-5, 1e-9)


@given(st.integers(0, 999))
def test_the_bounded_step_climbs_to_the_peak_of_the_weights_left_free(seed):
    rng = np.random.default_rng(seed)
    root, slope = rng.random((8, 6)), rng.normal(size=6)
    curvature, least = root.T @ root, np.full(6, -0.5)
    delta = newton._solve_above(curvature, slope, least)
    free = delta > least + 1e-12
    assert (delta >= least - 1e-12).all()
    assert slope @ delta - delta @ curvature @ delta / 2 > 0
    np.testing.assert_allclose((curvature @ delta)[free], slope[free], atol=1e-9)


@given(st.integers(0, 999), st.booleans())
def test_the_objective_never_falls(seed, directed):
    history = run(*problem(network(directed=directed, seed=seed), max_iter=15, tol=0)).history
    assert (np.diff(history) > -1e-5 * np.abs(history[1:])).all()
    assert history[-1] > history[0]


def test_a_layers_prior_weight_rises_with_its_similarity():
    target, auxiliary, settings = prepared(network())
    name, means = next(iter(auxiliary.chosen)), []
    for mu in (0.2, 0.5, 0.9):
        changed = replace(auxiliary, similarity=auxiliary.similarity | {name: mu})
        model, channels = build_model(GraphContext(target, changed), settings)
        means.append(np.divide(*model.priors["w"])[[c.layer for c in channels].index(0)])
    assert means[0] < means[1] < means[2]


@pytest.mark.parametrize("directed", [True, False])
def test_a_planted_copy_gets_the_largest_weight(directed):
    layers = related_layers(60, directed, layers=6, density=0.1)
    layers["copy"] = layers["a"].copy()
    layers["a"] *= tidy(np.random.default_rng(1).random((60, 60)) < 0.7, directed)
    table = bl.fit(bl.Multiplex.from_matrices(layers, directed), "a").explain_layers()
    assert table["weight"].idxmax() == table["share"].idxmax() == "copy"
    assert 0.5 < table["share"].sum() <= 1


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.slow
def test_ten_layers_of_noise_cost_little(directed):
    layers, rng = related_layers(80, directed, density=0.08), np.random.default_rng(1)
    noise = {f"noise {k}": tidy(rng.random((80, 80)) < 0.08, directed) for k in range(10)}
    clean, noisy = (
        bl.evaluate(bl.Multiplex.from_matrices(each, directed), "a", 0.3, 4, "adaptive").auc[0]
        for each in (layers, layers | noise)
    )
    assert clean > 0.8
    assert clean - noisy < 0.01


def test_an_unmeasured_node_is_not_taken_for_an_isolated_one():
    links = np.pad(related_layers(30, False)["a"], (0, 6))
    net = bl.Multiplex.from_matrices({"a": links})
    result = bl.fit(net, "a", unknown_nodes=[35])
    unmeasured, isolated = (result.score(node, range(30)).sum() for node in (35, 34))
    assert unmeasured > 2 * isolated
    assert 0.5 < unmeasured / links[:30].sum(axis=1).mean() < 2


@pytest.mark.parametrize("directed", [True, False])
def test_listing_all_of_a_nodes_pairs_is_naming_the_node(directed):
    net, _ = gaps(network(directed=directed))
    pairs = [(13, node) for node in range(13)] + [(node, 13) for node in range(13 * directed)]
    listed, named = bl.fit(net, "a", unknown=pairs), bl.fit(net, "a", unknown_nodes=[13])
    assert listed.rank(200).equals(named.rank(200))


def test_an_unmeasured_node_is_typical_of_its_kind():
    links = np.zeros((60, 60))
    links[:9, 10:] = np.random.default_rng(0).random((9, 50)) < 0.3
    kinds = {node: "drug" if node < 10 else "protein" for node in range(60)}
    net = bl.Multiplex.from_matrices({"a": links + links.T}).with_kinds(kinds)
    expected = bl.fit(net, "a", unknown_nodes=[9]).score(9, range(10, 60)).sum()
    assert 0.7 < expected / links[:9].sum(axis=1).mean() < 1.4
