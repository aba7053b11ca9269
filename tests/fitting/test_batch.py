"""Bad arguments are refused before the first of many fits."""

import pytest
from networks import related_layers

import bayeslayer as bl

LAYERS = related_layers()
NET = bl.Multiplex.from_matrices(LAYERS | {"c": LAYERS["c"] / 2})
ALONE = bl.Multiplex.from_matrices({"a": LAYERS["a"]})


@pytest.fixture(autouse=True)
def no_fit(monkeypatch):
    monkeypatch.setattr(
        "bayeslayer.fitting.first_stage.find_mode", lambda *_: pytest.fail("fitted")
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nodes": [0, "nobody"]}, "no node 'nobody'"),
        ({"nodes": []}, "nodes is empty"),
        ({"inference": "gibbs", "counts": True}, "Layer 'c' has weights that are not whole"),
        ({"n_components": 10**12}, "GB of memory"),
        ({"n_jobs": 0}, "n_jobs is 0"),
        ({"by": "upper"}, "needs posterior draws"),
        ({"model": "mle", "missing": 0.2}, "no probabilities"),
    ],
)
def test_rank_layers_refuses_at_once(options, message):
    with pytest.raises(bl.InputError, match=message):
        bl.rank_layers(NET, **options)
