"""The kernels of the extra ``fast`` against the plain path."""

import numpy as np
import pandas as pd
import pytest
from networks import gaps, network, non_links

import bayeslayer as bl
from bayeslayer.linalg.numba_loops import numba_wanted

pytest.importorskip("numba", reason="the extra fast is not installed")


@pytest.mark.parametrize(
    "options", [{}, {"model": "mle"}, {"model": "paper"}, {"model": "paper", "empty_rate": 1e6}]
)
@pytest.mark.slow
def test_a_fused_fit_equals_a_plain_one(options, as_if_large, monkeypatch):
    from bayeslayer.linalg import fused_loops

    calls, call = [], fused_loops.run
    monkeypatch.setattr(fused_loops, "run", lambda *a, **k: calls.append(1) or call(*a, **k))
    for module in ("jax_ops", "vectors"):
        monkeypatch.setattr(f"bayeslayer.linalg.{module}._FUSED_FROM", 0)
    monkeypatch.setattr("bayeslayer.linalg.rows._FUSED_WIDTH", 0)
    net, unmeasured = gaps(network(420, density=0.005))
    options = options | {"refine": False}
    results = []
    for fast in "01":
        monkeypatch.setenv("BAYESLAYER_FAST", fast)
        results.append(
            bl.fit(net, "a", n_components=19, max_iter=8, tol=0, **options, **unmeasured)
        )
        assert bool(calls) == (fast == "1")
    np.testing.assert_allclose(results[1].history, results[0].history, rtol=1e-4)
    plain, fast = (result.score(*non_links(net)) for result in results)
    np.testing.assert_allclose(fast, plain, rtol=5e-3, atol=1e-9 * plain.max())


@pytest.mark.parametrize("directed", [True, False])
def test_a_fused_shortlist_gives_the_plain_ranking(directed, monkeypatch):
    monkeypatch.setattr("bayeslayer.linalg.rows._FUSED_WIDTH", 0)
    monkeypatch.setattr("bayeslayer.linalg.rows._SMALL", 0)
    monkeypatch.setattr("bayeslayer.ranking.shortlist.EXACT_PAIRS", 0)
    monkeypatch.setattr("bayeslayer.ranking.shortlist._LEAST_PROPOSED", 20)
    net, tables = network(50, directed, density=0.08), []
    for fast in "01":
        monkeypatch.setenv("BAYESLAYER_FAST", fast)
        result = bl.fit(net, "a")
        tables.append(pd.concat([result.rank(20), result.rank(per_node=1)]))
    assert result.settings["refine"]
    assert not result.notes
    pd.testing.assert_frame_equal(*tables, rtol=1e-5)


def test_the_loops_stand_aside_for_another_device(monkeypatch):
    import jax

    monkeypatch.delenv("BAYESLAYER_FAST", raising=False)
    assert numba_wanted()
    monkeypatch.setattr(jax, "default_backend", lambda: "gpu")
    assert not numba_wanted()
