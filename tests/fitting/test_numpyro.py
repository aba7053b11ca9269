"""The models as NumPyro functions, and results from a user's own draws."""

import pickle

import jax
import numpy as np
import numpyro
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import gaps, known_pairs, network, non_links, with_kinds
from numpyro import distributions as dist
from numpyro import handlers
from numpyro.infer import MCMC, NUTS, Predictive, log_likelihood
from numpyro.infer.inspect import get_model_relations
from numpyro.infer.util import log_density
from scipy import sparse, stats

import bayeslayer as bl
from bayeslayer.checks.arviz_versions import arviz
from bayeslayer.fitting import to_numpyro
from bayeslayer.utils.settings import Settings

MODELS = ["adaptive", "paper", "mle"]
pytestmark = pytest.mark.filterwarnings("ignore::bayeslayer.ConvergenceWarning")


def random_draws(model, *leading, seed=0):
    rng = np.random.default_rng(seed)
    return {
        site: rng.gamma(2, 0.2, (*leading, *(len(model.coords[axis]) for axis in axes)))
        for site, axes in model.dims.items()
        if site not in "EA"
    }


def assert_same_density(net, layer, name, **options):
    """The gap between the two forms must not depend on the parameters."""
    with jax.enable_x64(True):
        thin, dense = (
            bl.numpyro_model(net, layer, name, dense=x, n_components=2, **options) for x in (0, 1)
        )
        both = np.array(
            [
                [log_density(form, (), {}, random_draws(thin, seed=x))[0] for form in (thin, dense)]
                for x in range(3)
            ]
        )
    assert np.ptp(both[:, 0]) > 1
    assert np.ptp(both[:, 0] - both[:, 1]) < 1e-9 * np.abs(both).max()


def hard_case(directed, seed=0, counts=True, gapped=True, kinds=True):
    """Return a network, its options, and the pairs that its kinds allow."""
    net, options, pairs = network(directed=directed, seed=seed, counts=counts), {}, 1 - np.eye(14)
    if gapped:
        net, options = gaps(net)
    if kinds:
        net, pairs = with_kinds(net)
        options["unknown"] = [(i, j) for i, j in options.get("unknown", []) if pairs[i, j]]
    return net, options | {"counts": counts}, pairs


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("directed", [True, False])
@settings(max_examples=8)
@given(st.integers(0, 999), st.booleans(), st.booleans(), st.booleans(), st.floats(0.1, 5))
def test_dense_and_sparse_differ_by_a_constant(name, directed, seed, counts, gapped, kinds, shape):
    net, options, _ = hard_case(directed, seed, counts, gapped, kinds)
    priors = {"w" if name == "adaptive" else "T": shape}
    assert_same_density(net, "a", name, priors=priors, **options)


def test_they_do_for_eq_7_for_eq_15_and_for_weights_that_are_not_whole():
    net = network(directed=False, counts=True)
    assert_same_density(net, "a", "paper", factor_prior=False)
    assert_same_density(net, "new", "adaptive", similar=["b", "c"])
    assert list(bl.numpyro_model(net, "new", similar=["b"]).dims) == ["S", "T"]
    scaled = bl.Multiplex.from_matrices({x: net.matrix(x) * 0.37 for x in net.layers}, False)
    assert_same_density(scaled, "a", "adaptive", counts=True)


@pytest.mark.parametrize(("name", "directed"), [("adaptive", False), ("paper", True)])
def test_numpyros_tools_work_on_the_dense_form(name, directed):
    net, options, pairs = hard_case(directed, counts=False)
    model = bl.numpyro_model(net, "a", name, dense=True, n_components=2, **options)
    draws, links = random_draws(model, 200), net.matrix("a").toarray()

    simulated = Predictive(model, draws)(jax.random.key(0), observed=False)
    rates, layers = (np.asarray(simulated[site]) for site in "EA")
    assert np.array_equal(layers.any(axis=0), pairs)
    assert directed or np.array_equal(layers, layers.mT)
    chances = -np.expm1(-rates) * pairs
    assert (layers > 0).sum() == pytest.approx(chances.sum(), rel=0.04)

    known = pairs * known_pairs(14, directed, options["unknown"], options["unknown_nodes"])
    each = stats.poisson.logpmf(links, rates)
    if name == "adaptive":
        each = np.where(links, np.log(-np.expm1(-rates)), -rates)
    expected = each * (known if directed else np.triu(known))
    np.testing.assert_allclose(log_likelihood(model, draws)["A"], expected, 1e-4, 1e-5)
    relations = get_model_relations(model)  # which is what render_model draws
    assert relations["sample_sample"]["A"] == ["E"]
    assert set(relations["sample_sample"]["E"]) == set(draws)


def test_layers_simulated_from_a_fitted_mle_have_about_its_links():
    net = network(60, density=0.05)
    s, t = bl.fit(net, "a", "mle", n_components=2).node_vectors()
    model = bl.numpyro_model(net, "a", "mle", dense=True, n_components=2)
    fitted = handlers.condition(model, {"S": s.to_numpy(), "T": t.to_numpy()})
    layers = Predictive(fitted, num_samples=100)(jax.random.key(0), observed=False)["A"]
    assert layers.sum() / 100 == pytest.approx(net.matrix("a").nnz, rel=0.03)
    assert (layers > 0).sum() / 100 == pytest.approx(net.matrix("a").nnz, rel=0.2)


def test_each_index_has_a_name():
    net = network()
    model = pickle.loads(pickle.dumps(bl.numpyro_model(net, "a", dense=True, n_components=2)))
    assert model.coords["node"] == model.coords["source"] == net.nodes
    assert model.dims["s"] == ["node", "group"]
    result = bl.from_numpyro(model, draws := random_draws(model, 2, 4))
    i, j = (int(end[0]) for end in net.matrix("b").nonzero())
    parts = np.einsum("ndc,nd,nd->c", draws["w"], draws["u"][..., i], draws["v"][..., j]) / 8
    named = dict(zip(model.coords["evidence"], parts * model.data.X[:, i, j], strict=True))
    assert result.explain(i, j)[list(named)].to_dict() == pytest.approx(named)


def test_what_a_model_refuses():
    n = to_numpyro.MOST_DENSE_NODES + 1
    ring = bl.Multiplex.from_matrices({"a": sparse.eye_array(n, k=1)}, True)
    with pytest.raises(bl.InputError, match=r"2,001 nodes are too many.*Leave out dense"):
        bl.numpyro_model(ring, "a", dense=True)
    with pytest.raises(bl.InputError, match="whose sites are S and T"):
        bl.numpyro_model(network(), "new", similar=["b"], priors={"w": 1})
    with pytest.raises(bl.InputError, match="dense=True"):
        bl.numpyro_model(network(), "a")(observed=False)
    with pytest.raises(bl.InputError, match="use one of: map, gibbs, nuts, svi"):
        bl.fit(network(), "a", inference="numpyro")


@pytest.mark.parametrize(
    ("name", "priors", "message"),
    [
        ("adaptive", {"S": 1}, "use any of: s, t, lam, u, v, w"),
        ("adaptive", {"w": 0}, "shape of w is 0"),
        ("adaptive", {"w": "1"}, "shape of w"),
        ("adaptive", [("w", 1)], "by site"),
        ("paper", {"S": 1}, "does nothing in a MAP fit"),
    ],
)
def test_bad_priors_are_refused(name, priors, message):
    with pytest.raises(bl.InputError, match=message):
        bl.fit(network(), "a", name, priors=priors)


def test_priors_reach_the_model_the_fit_and_its_file(tmp_path):
    net = network()
    usual, tight = (bl.numpyro_model(net, "a", dense=True, priors=x) for x in (None, {"s": 1e5}))
    assert tight.data.priors["s"].variance == pytest.approx(usual.data.priors["s"].variance / 1e5)
    bl.fit(net, "a", priors={"t": np.float32(1e5)}).save(tmp_path / "fit")
    result = bl.load(tmp_path / "fit")
    np.testing.assert_allclose(result.node_vectors()[1], 1, rtol=1e-2)
    assert Settings(**result.settings).priors == {"t": 1e5}
    assert not bl.fit(net, "a").settings.keys() & {"priors", "amounts"}


@pytest.mark.parametrize(("name", "directed"), [("adaptive", False), ("paper", False), ("mle", 1)])
def test_own_draws_score_as_their_rates_and_survive_saving(name, directed, tmp_path):
    net = network(directed=bool(directed))
    model = bl.numpyro_model(net, "a", name, dense=True, n_components=2)
    draws, (i, j) = random_draws(model, 2, 10), non_links(net)
    rates = np.asarray(Predictive(model, draws, batch_ndims=2)(jax.random.key(0))["E"])
    bl.from_numpyro(model, draws | {"E": rates, "more": np.ones((2, 10))}).save(tmp_path / "fit")
    result = bl.load(tmp_path / "fit")
    np.testing.assert_allclose(result.draws(i, j), rates[..., i, j], rtol=1e-4)
    assert result.rank(1)["score"].item() == pytest.approx(rates.mean((0, 1))[i, j].max(), 1e-4)
    assert "not on more" in result.notes[-1]
    assert result.diagnostics()["r_hat"].lt(2).all()
    assert "Run the sampler for longer" in result.warnings[0]
    ours = result.to_arviz(replicates=2).log_likelihood["link"].sum("measured_pair")
    theirs = log_likelihood(model, draws, batch_ndims=2)["A"].sum((2, 3))
    np.testing.assert_allclose(ours, theirs, rtol=1e-4)
    with pytest.raises(bl.InputError, match="draws of E are not the rates"):
        bl.from_numpyro(model, draws | {"E": rates + 0.2})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: {"s": d["S"], "T": d["T"]}, "lack S, and have s, T"),
        (lambda d: d | {"T": d["T"][..., :1]}, r"T have .* needs \(chains, draws, 14, 2\)"),
        (lambda d: d | {"T": d["T"][0]}, "as many chains and draws"),
        (lambda d: {x: d[x][0, 0] for x in d}, "needs"),
        (lambda d: {x: d[x][:, :3] for x in d}, "at least 4 draws"),
        (lambda d: d | {"S": np.log(d["S"])}, "not their logarithms"),
        (lambda d: d | {"S": d["S"] * np.nan}, "finite"),
        (lambda d: d | {"S": [d["S"][0], d["S"][1, :4]]}, "one length"),
        (lambda d: list(d.values()), "give an MCMC"),
        (lambda _: MCMC(NUTS(print), num_warmup=1, num_samples=1), "no draws yet"),
    ],
)
def test_wrong_draws_are_refused(change, message):
    model = bl.numpyro_model(network(), "a", "mle", n_components=2)
    with pytest.raises(bl.InputError, match=message):
        bl.from_numpyro(model, change(random_draws(model, 2, 5)))


def test_one_chain_needs_no_axis_and_a_fixed_site_no_draws():
    model = bl.numpyro_model(network(), "a", "mle", n_components=2)
    s = random_draws(model, 6)["S"]
    result = bl.from_numpyro(handlers.condition(model, {"T": np.ones((14, 2))}), {"S": s})
    np.testing.assert_allclose(result.draws(3, 5)[..., 0], [s[:, 3].sum(axis=1)])


def test_a_changed_model_may_stand_for_the_one_that_it_calls():
    model = bl.numpyro_model(network(), "a", "mle", n_components=2)
    draws = random_draws(model, 2, 4)
    assert bl.from_numpyro(lambda: model(), draws).layer == "a"
    for other in (lambda: None, lambda data: model(), "mle"):
        with pytest.raises(bl.InputError, match=r"give what bayeslayer\.numpyro_model returned"):
            bl.from_numpyro(other, draws)


@pytest.mark.slow
def test_a_changed_model_goes_to_arviz_by_name_and_is_compared_with_ours():
    model = bl.numpyro_model(network(), "a", "paper", dense=True, n_components=2)

    def changed():
        prior = dist.Exponential(numpyro.sample("rate", dist.Gamma(2, 1))).expand((14, 2))
        s = numpyro.sample("S", prior.to_event())
        with handlers.block(hide=["S"]), handlers.condition(data={"S": s}):
            model()

    fits = {}
    for name, each, chains in (("ours", model, 1), ("changed", changed, 2)):
        options = {"num_chains": chains, "chain_method": "vectorized", "progress_bar": False}
        mcmc = MCMC(NUTS(each), num_warmup=150, num_samples=300 // chains, **options)
        mcmc.run(jax.random.key(0), extra_fields=["potential_energy"])
        fits[name] = bl.from_numpyro(model, mcmc).to_arviz(replicates=0)
        assert fits[name].sample_stats["lp"].shape == (chains, 300 // chains)
    assert set(arviz.compare(fits).index) == set(fits)
    theirs = arviz.from_numpyro(mcmc, coords=model.coords, dims=model.dims)
    assert theirs.posterior["S"].sel(node=3, group="group 2").shape == (2, 150)


@pytest.mark.slow
def test_nuts_on_the_dense_form_agrees_with_gibbs_on_the_sparse_one():
    net = network(directed=False)
    model = bl.numpyro_model(net, "a", dense=True, n_components=2)
    mcmc = MCMC(NUTS(model), num_warmup=400, num_samples=3000, progress_bar=False)
    mcmc.run(jax.random.key(0))
    nuts = bl.from_numpyro(model, mcmc)
    gibbs = bl.fit(net, "a", inference="gibbs", n_components=2, draws=1500, refine=False)
    a, b = (each.draws(*non_links(net)) for each in (nuts, gibbs))
    np.testing.assert_allclose(a.mean((0, 1)), b.mean((0, 1)), rtol=0.1)
    np.testing.assert_allclose(a.std((0, 1)), b.std((0, 1)), rtol=0.2)
    first, second = (each.rank(10).set_index(["source", "target"]) for each in (nuts, gibbs))
    assert list(first.columns) == list(second.columns)
    assert len(first.index.intersection(second.index)) >= 9
