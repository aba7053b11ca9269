"""The pointwise log likelihood, and what ArviZ does with a fit."""

from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import gaps, known_pairs, network
from scipy import sparse, stats

import bayeslayer as bl
from bayeslayer.checks import inference_data, pointwise, predictive
from bayeslayer.checks.arviz_versions import arviz
from bayeslayer.network.blocks import Blocks
from bayeslayer.network.target import describe_target


def with_blocks(target, rng):
    """Return the target between random kinds, and a matrix of the pairs that these allow."""
    kind, joins = rng.integers(3, size=target.n_nodes), rng.random((3, 3)) < 0.4
    joins[kind[0], kind[1]] = True
    joins = joins if target.directed else joins | joins.T
    allowed = joins[np.ix_(kind, kind)]
    links = sparse.csr_array(target.links.toarray() * allowed)
    return replace(target, links=links, blocks=Blocks(kind, joins)), allowed


@given(st.integers(0, 999), st.booleans())
def test_each_measured_pair_is_one_observation(seed, directed):
    net, unmeasured = gaps(network(12, directed, seed=seed))
    whole = describe_target(net, "a", **unmeasured)
    target, allowed = with_blocks(whole, np.random.default_rng(seed))
    expected = known_pairs(12, directed, **unmeasured) * allowed
    expected = np.argwhere(expected if directed else np.triu(expected)).tolist()
    assert sorted(np.transpose(pointwise.measured_pairs(target)).tolist()) == expected
    assert pointwise.count_measured(target) == len(expected)


@pytest.mark.parametrize(("model", "counts"), [("adaptive", 0), ("adaptive", 3), ("paper", 0)])
def test_the_log_likelihood_equals_scipy(sampled, model, counts):
    fitted = sampled._fitted
    links = fitted.target.links * (counts or 1)
    settings = replace(fitted.settings, model=model, inference="nuts", counts=bool(counts))
    fitted = replace(fitted, settings=settings, target=replace(fitted.target, links=links))
    found = inference_data.to_arviz(fitted, 1, 0, None).log_likelihood["link"]
    i, j = (found[end].to_numpy().astype(int) for end in ("source", "target"))
    rates, seen = fitted.by_chain(fitted.rates.at(i, j).T.astype(float)), links.toarray()[i, j]
    binary = model == "adaptive" and not counts
    exact = stats.bernoulli(-np.expm1(-rates)) if binary else stats.poisson(rates)
    np.testing.assert_allclose(found, exact.logpmf(seen), rtol=1e-5)
    assert found["observed"].to_numpy().tolist() == seen.tolist()


@pytest.mark.filterwarnings("ignore:.*Pareto")
def test_arviz_cross_validates_a_fit_that_was_written_and_read(sampled, tmp_path):
    data = sampled.to_arviz(3, replicates=8)
    data.to_netcdf(str(tmp_path / "fit.nc"))
    back = arviz.from_netcdf(str(tmp_path / "fit.nc"))
    for group, name in [("log_likelihood", "link"), ("posterior_predictive", "links")]:
        assert back[group][name].equals(data[group][name])
    loo = arviz.loo(back)
    in_sample = np.log(np.exp(data.log_likelihood["link"]).mean(["chain", "draw"])).sum().item()
    assert 1.5 * in_sample < (loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo) < in_sample


def test_a_large_log_likelihood_is_made_only_on_request(sampled, monkeypatch):
    monkeypatch.setattr(inference_data, "_MOST_UNASKED", 1000)
    with pytest.warns(bl.DataWarning, match="left out. Set log_likelihood=True"):
        assert not hasattr(sampled.to_arviz(1, 0), "log_likelihood")
    assert hasattr(sampled.to_arviz(1, 0, log_likelihood=True), "log_likelihood")
    monkeypatch.setattr(pointwise, "count_measured", lambda target: 10**12)
    with pytest.raises(bl.InputError, match=r"GB of memory.*log_likelihood=False"):
        sampled.to_arviz(1, 0, log_likelihood=True)
    assert not hasattr(sampled.to_arviz(1, 0, log_likelihood=False), "log_likelihood")


@pytest.mark.filterwarnings("ignore:.*discrete")
def test_arviz_plots_the_predictive_check_with_its_defaults(sampled):
    matplotlib.use("agg")
    data = sampled.to_arviz(3, replicates=20, log_likelihood=False)
    assert data.posterior_predictive["degrees"].shape == (4, 5, 20)
    assert data.posterior_predictive["links"].shape == (4, 5)
    if arviz.__version__.startswith("0."):
        axes = arviz.plot_ppc(data, var_names=["degrees"])
    else:
        axes = arviz.plot_ppc_dist(data, num_samples=20).viz["figure"].item().axes[0]
    assert len(axes.lines) > 20
    matplotlib.pyplot.close("all")


def test_a_simulated_layer_keeps_to_its_kinds(sampled):
    fitted, rng = sampled._fitted, np.random.default_rng(0)
    target, allowed = with_blocks(fitted.target, rng)
    layers = sum(predictive.simulate(fitted.rates.draw(n), target, rng) for n in range(20))
    assert layers.toarray()[allowed].any()
    assert not layers.toarray()[~allowed].any()
