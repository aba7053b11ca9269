"""Both stages on networks that are valid but unusual, from the fit to a saved file."""

import numpy as np
import pandas as pd
import pytest
from planted import assert_real_links, by_chain, by_weight, kinds_used, lattice, pair_table
from scipy import sparse

import bayeslayer as bl

N = 60


def layers_of(net):
    return {name: net.matrix(name) for name in net.layers}


def assert_usable(net, result, folder):
    table = result.rank(20)
    assert np.isfinite(table["score"]).all()
    pair = table["source"][0], table["target"][0]
    assert_real_links(net, result.support(*pair, 30))
    assert result.explain(*pair).sum() == pytest.approx(table["score"][0], rel=1e-3)
    assert result.explain_layers()["share"].between(0, 1).all()
    result.save(folder / "a.fit")
    assert bl.load(folder / "a.fit").rank(20).equals(table)


@pytest.mark.parametrize(
    ("planted", "kind"), [(lambda: by_weight(N), "weights"), (lambda: by_chain(120), "chain")]
)
def test_layers_named_by_numbers_and_tuples(planted, kind, tmp_path):
    names = [np.int64(0), ("x", np.int64(1)), 2.5, np.str_("2.5 "), (0, 1, 0, 0)]
    layers = dict(zip(names, layers_of(planted().net).values(), strict=False))
    net = bl.Multiplex.from_matrices(layers, False)
    result = bl.fit(net, 0)
    assert kind in kinds_used(result)
    assert_usable(net, result, tmp_path)


@pytest.mark.filterwarnings("ignore:Set aside")
def test_empty_tiny_and_complete_layers_isolated_nodes_and_idle_columns(tmp_path):
    layers = layers_of(by_weight(N).net)
    pairs = pair_table(sparse.triu(layers["decoy"])).assign(one=1.0, word="x", gap=np.nan)
    layers = {name: np.pad(x.toarray(), (0, 5)) for name, x in layers.items()}
    one_link = np.pad([[0, 2], [2, 0]], (0, N + 3))
    layers |= {"empty": 0 * one_link, "tiny": one_link, "complete": 1 - np.eye(N + 5)}
    net = bl.Multiplex.from_matrices(layers, False).with_pair_data(pairs)
    few = pd.DataFrame({f"x{k}": [0, 1, 2] for k in range(17)})
    net = net.with_attributes(few).with_kinds({k: "ab"[k >= N] for k in range(N + 5)})
    result = bl.fit(net, "a")
    assert "weights" in kinds_used(result)
    assert all(any(repr(x) in note for note in result.notes) for x in ("one", "word", "gap"))
    assert_usable(net, result, tmp_path)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayeslayer.ConvergenceWarning")
def test_a_sampled_fit_uses_weights_too(tmp_path):
    net, signed = by_weight(N)
    result = bl.fit(net, "a", inference="gibbs", chains=1, warmup=20, draws=40)
    table = result.rank(10, by="lower")
    assert signed[table["source"], table["target"]].all()
    assert_usable(net, result, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("planted", [lambda: by_chain(2100, 3), lambda: lattice(46)])
def test_the_plain_path_ranks_as_the_fast_one(planted, monkeypatch):
    pytest.importorskip("numba", reason="the extra fast is not installed")
    monkeypatch.setattr("bayeslayer.linalg.rows._FUSED_ENTRIES", 0)
    net = planted().net
    monkeypatch.setenv("BAYESLAYER_FAST", "1")
    fast = bl.fit(net, "a").rank(300)
    monkeypatch.setenv("BAYESLAYER_FAST", "0")
    plain = bl.fit(net, "a")
    np.testing.assert_allclose(plain.score(fast["source"], fast["target"]), fast["score"], 0.01)
    np.testing.assert_allclose(plain.rank(300)["score"], fast["score"], 0.01)
