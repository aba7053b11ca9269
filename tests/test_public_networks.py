"""Accuracy, calibration and agreement of the samplers on real networks."""

import numpy as np
import pytest
from networks import non_links

import bayeslayer as bl

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::bayeslayer.DataWarning")]


@pytest.fixture
def load(data):
    return lambda name: bl.datasets.load(name, cache=data)


@pytest.mark.parametrize("name", ["fao", "hvr", "lazega", "aarhus", "celegans"])
def test_the_default_beats_the_other_models(load, name):
    net = load(name)
    table = bl.evaluate(net, net.layers[:2], repeats=2, n_jobs=-1)
    for _, part in table.groupby("hidden"):
        assert part.groupby("model")["average_precision"].mean().idxmax() == "adaptive"


def test_hidden_nodes_are_ranked_as_well_as_by_the_rule(load):
    models = ["adaptive", "votes_x_degrees"]
    table = bl.evaluate(load("fao"), "Wine", 0.1, 3, models, hide="nodes")
    for metric in ("auc", "average_precision"):
        assert table[metric][0] >= table[metric][1]


@pytest.mark.parametrize("share", [0.2, 0.8])
@pytest.mark.parametrize("name", ["fao", "hvr", "lazega", "aarhus"])
def test_stated_probabilities_come_true(load, name, share):
    net, errors = load(name), []
    links = net.to_frame()
    for layer in net.layers[:5]:
        hidden = links[links["layer"] == layer].sample(frac=share, random_state=0)
        rest = bl.Multiplex.from_frame(links.drop(hidden.index), net.is_directed(layer), net.nodes)
        table = bl.fit(rest, layer).rank(len(hidden), missing=share)
        found = len(table.merge(hidden, on=["source", "target"]))
        errors.append((table.attrs["expected_links"] - found) / len(hidden))
    assert abs(np.mean(errors)) < 0.1


@pytest.mark.parametrize("model", ["adaptive", "paper"])
def test_the_samplers_agree_on_lazega(load, model):
    net = load("lazega")
    engines = ["nuts", "svi", "gibbs"] if model == "adaptive" else ["nuts", "svi"]
    fits = {engine: bl.fit(net, "advice", model, engine) for engine in engines}
    table = fits["nuts"].diagnostics()
    assert table["r_hat"].max() < 1.05
    assert table["divergences"].max() < 0.01 * 4 * fits["nuts"].settings["draws"]

    pairs = [np.take(net.nodes, end) for end in non_links(net, "advice")]
    for engine, result in fits.items():
        assert result.warnings == []
        agreement = np.corrcoef(result.score(*pairs), fits["nuts"].score(*pairs))[0, 1]
        assert agreement > (0.95 if engine == "svi" else 0.98)
        for by, column in {"mean": "score", "lower": "lower", "upper": "upper"}.items():
            assert result.rank(by=by)[column].is_monotonic_decreasing
    if "gibbs" in fits:
        top = fits["nuts"].rank()
        spread = fits["gibbs"].draws(top["source"], top["target"]).std(axis=(0, 1))
        np.testing.assert_allclose(spread, top["sd"], rtol=0.15)
