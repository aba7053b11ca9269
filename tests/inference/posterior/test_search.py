"""The search for the best pairs against a sort of all pairs' rates."""

from dataclasses import replace

import numpy as np
import pytest
from networks import gaps, network, non_links, problem, with_kinds

import bayeslayer as bl
from bayeslayer.fitting.first_stage import run
from bayeslayer.inference.posterior import score_bounds
from bayeslayer.inference.posterior.search import best_pairs

N = 120


def hub_network(directed):
    layers = {name: network(N, directed, density=0.02).matrix(name).toarray() for name in "abc"}
    layers["a"][0, 1:60] = layers["a"][1:60, 0 if not directed else 100] = 1
    return bl.Multiplex.from_matrices(layers, directed)


def with_draws(rates):
    rng = np.random.default_rng(0)
    left, right, u, v = (x * rng.gamma(4, 1 / 4, (len(x), 5, *x.shape[2:])) for x in rates.sides[0])
    w = rates.w * rng.exponential(size=(5, len(rates.channels)))
    return replace(rates, left=left, right=right, u=u, v=v, w=w)


FORMS = {
    "one draw": lambda rates: rates,
    "draws": with_draws,
    "strong groups": lambda rates: replace(rates, left=300 * rates.left),
    "groups alone": lambda rates: replace(rates, w=rates.w[:, :0], channels=()),
}


@pytest.fixture
def work(monkeypatch):
    """Make blocks small, and list how many pairs each one reads."""
    read = []
    monkeypatch.setattr("bayeslayer.utils.memory.BLOCK", 1500)
    monkeypatch.setattr("bayeslayer.inference.posterior.rates.blocks", lambda n, _: [slice(0, n)])
    found = score_bounds.Found
    monkeypatch.setattr(
        score_bounds, "Found", lambda *fields: read.append(fields[-1]) or found(*fields)
    )
    return read


def check(rates, target, pairs, top, chosen=None, **options):
    i, j = pairs
    value = options.get("statistic", rates.mean_at)
    wanted = np.ones(len(i), bool) if chosen is None else chosen[i] | chosen[j]
    a, b = best_pairs(rates, target, top, chosen, **options)
    np.testing.assert_allclose(value(a, b), np.sort(value(i, j)[wanted])[::-1][:top], rtol=1e-6)
    if not target.directed:
        a, b = np.minimum(a, b), np.maximum(a, b)
    assert len(set(a * N + b) & set((i * N + j)[wanted])) == len(a)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("directed", [True, False])
def test_the_search_finds_the_exact_top_and_skips_most_pairs(directed, form, as_if_large, work):
    net = hub_network(directed)
    fitted = run(*problem(net, n_components=3))
    rates, pairs, nodes = FORMS[form](fitted.rates), non_links(net), np.arange(N)
    for top, chosen in [(500, None), (30, nodes < 3), (30, nodes % 2 == 0), (10, None)]:
        work.clear()
        check(rates, fitted.target, pairs, top, chosen)
    assert sum(work) < 0.8 * N * N


@pytest.mark.parametrize("directed", [True, False])
def test_the_search_heeds_kinds_gaps_and_a_statistic(directed, as_if_large, work):
    net, unmeasured = gaps(network(N, directed, density=0.02))
    net, joined = with_kinds(net)
    fitted = run(*problem(net, n_components=2, unknown_nodes=unmeasured["unknown_nodes"]))
    i, j = non_links(net)
    pairs, rates = (i[joined[i, j] > 0], j[joined[i, j] > 0]), with_draws(fitted.rates)
    for top in (20, 10**6):
        check(fitted.rates, fitted.target, pairs, top)
    check(rates, fitted.target, pairs, 20, statistic=lambda *x: rates.at(*x).max(axis=1), slack=5)


def test_a_budget_limits_the_work_and_keeps_the_best_pair(as_if_large, work):
    fitted = run(*problem(hub_network(True), n_components=3))
    exact, whole = best_pairs(fitted.rates, fitted.target, 1000), sum(work)
    work.clear()
    short = best_pairs(fitted.rates, fitted.target, 1000, budget=whole / 10)
    assert sum(work) < whole / 2
    assert len(short[0]) == 1000
    assert (short[0][0], short[1][0]) == (exact[0][0], exact[1][0])
