"""Each sampler against a posterior that is known."""

from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import jax
import numpy as np
import pytest
from numpyro.handlers import condition
from scipy import stats
from simulation import World

from bayeslayer.inference.em import find_mode
from bayeslayer.linalg import variates


def draws_of(model, settings):
    engine = import_module(f"bayeslayer.inference.{settings.inference}")
    model = jax.device_put(model)
    draws = engine.sample(model, find_mode(model, settings).params, settings).draws
    return {site: values.reshape(-1, *values.shape[2:]) for site, values in draws.items()}


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class WeightsOnly:
    """The adaptive model with every other parameter held."""

    whole: Any
    held: dict

    def start(self, rng):
        return {"w": self.whole.start(rng)["w"]}

    def em_step(self, params):
        params, objective = self.whole.em_step(self.held | params)
        return {"w": params["w"]}, objective

    def gibbs_step(self, params, key):
        params, objective = self.whole.gibbs_step(self.held | params, key)
        return {"w": params["w"]}, objective

    def numpyro_model(self):
        condition(self.whole.numpyro_model, self.held)()

    def interior(self, mode):
        return mode


@pytest.mark.parametrize("inference", ["gibbs", "nuts", "svi"])
@pytest.mark.slow
def test_one_parameter_has_its_gamma_posterior(inference):
    world = World(8, directed=True, counts=True, inference=inference, chains=2, draws=1500)
    # Only the first channel holds these pairs, and the groups are switched off.
    first, second = (channel.stored for channel in world.channels)
    links = 2 * first * (second == 0)
    held = {name: np.ones_like(x) for name, x in world.prior_draw(np.random.default_rng(0)).items()}
    held = {name: x * (1e-9 if name == "s" else 1) for name, x in held.items() if name != "w"}
    draws = draws_of(WeightsOnly(world.given(links), held), world.settings)["w"][:, 0]

    shape, rate = world.model.priors["w"]
    exact = stats.gamma(shape + links.sum(), scale=1 / (rate[0] + first.sum()))
    assert draws.mean() == pytest.approx(exact.mean(), rel=0.05)
    assert draws.std() == pytest.approx(exact.std(), rel=0.12)
    # SVI's Weibull is near a Gamma, but is not one.
    assert stats.kstest(draws, exact.cdf).statistic < (0.08 if inference == "svi" else 0.05)


@jax.jit
def sweep(model, params, seed):
    return model.gibbs_step(params, jax.random.key(seed))[0]


def geweke_scores(world, chains, alter=lambda model: model, steps=15):
    """Compare the prior and its data with where chains of data, sweep, data, sweep… end up."""
    rng, pairs = np.random.default_rng(0), 1 - np.eye(world.target.n_nodes)

    def features(p, links):
        rates = world.rates(p) + 1e-9
        logs = [np.log(x).mean() for _, x in sorted(p.items())]
        fit = links * np.log(rates) - rates * pairs
        return [*logs, np.log(p["s"]).var(), np.log(p["u"]).var(), np.log1p(links.sum()), fit.sum()]

    forward, chained = [], []
    for _ in range(chains):
        params = world.prior_draw(rng)
        for step in range(steps):
            links = world.links(params, rng)
            if step == 0:
                forward.append(features(params, links))
            params = jax.device_get(sweep(alter(world.given(links)), params, rng.integers(2**31)))
        chained.append(features(params, links))
    change = np.subtract(chained, forward)
    return np.abs(change.mean(axis=0)) / stats.sem(change)


def splitting(model):
    return replace(model, observed=replace(model.observed, heavy=True))


@pytest.mark.parametrize("chains", [100, pytest.param(800, marks=pytest.mark.slow)])
@pytest.mark.parametrize("directed", [True, False], ids=["directed", "undirected"])
def test_gibbs_keeps_the_joint_distribution(directed, chains):
    assert geweke_scores(World(8, directed), chains).max() < 3.5


@pytest.mark.slow
@pytest.mark.parametrize("directed", [True, False], ids=["directed", "undirected"])
@pytest.mark.parametrize("alter", [lambda model: model, splitting], ids=["placed", "split"])
def test_gibbs_keeps_the_joint_distribution_of_counts(directed, alter):
    assert geweke_scores(World(8, directed, counts=True), 400, alter).max() < 3.5


@pytest.mark.parametrize("directed", [True, False], ids=["directed", "undirected"])
@pytest.mark.slow
def test_gibbs_keeps_the_joint_distribution_at_high_rates(directed):
    """Here most links come early, so that most of their exposure goes unused."""
    world = World(8, directed)
    priors = world.model.priors
    raised = {name: (priors[name][0], priors[name][1] / 10) for name in ("lam", "w")}
    world.model = replace(world.model, priors=priors | raised)
    assert geweke_scores(world, 100).max() < 3.5


@pytest.mark.slow
def test_the_joint_test_catches_a_wrong_prior():
    def wrong(model):
        shape, rate = model.priors["t"]
        return replace(model, priors=model.priors | {"t": (shape, rate * np.float32(1.3))})

    assert geweke_scores(World(8, True), 100, wrong).max() > 3.5


@pytest.mark.slow
@pytest.mark.parametrize("directed", [True, False], ids=["directed", "undirected"])
@pytest.mark.parametrize("inference", ["gibbs", "nuts", "svi"])
def test_coverage_of_90_percent_intervals(inference, directed):
    world, rng = World(30, directed, inference=inference, chains=1), np.random.default_rng(0)
    covered = []
    for _ in range(30):
        truth = world.prior_draw(rng)
        draws = draws_of(world.given(world.links(truth, rng)), world.settings)
        lower, upper = np.quantile(world.rates(draws), [0.05, 0.95], axis=0)
        rates = world.rates(truth)
        covered.append(((lower < rates) & (rates < upper))[~np.eye(30, dtype=bool)].mean())
    print(f"{inference} covers {np.mean(covered):.1%} ± {stats.sem(covered):.1%}")
    assert 0.85 < np.mean(covered) < 0.95


@pytest.mark.parametrize("shape", [0.3, 1, 8, 1e5])
def test_gamma_variates(shape):
    draws = jax.jit(variates.gamma)(jax.random.key(0), np.full(50_000, shape, "f4"))
    assert stats.kstest(np.asarray(draws, float), stats.gamma(shape).cdf).pvalue > 0.001


@pytest.mark.parametrize("rate", [1e-20, 0.05, 1, 12, 150])
def test_first_arrival_variates(rate):
    draws = jax.jit(variates.first_arrival)(jax.random.key(0), np.full(50_000, rate, "f4"))
    exact = stats.truncexpon(rate, scale=1 / rate)
    assert stats.kstest(np.asarray(draws, float), exact.cdf).pvalue > 0.001
