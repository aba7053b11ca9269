"""The kernels of the extra ``fast`` against plain JAX."""

import numpy as np
import pytest
from networks import gaps, network, non_links

import bayeslayer as bl

pytest.importorskip("numba", reason="the extra fast is not installed")


@pytest.mark.parametrize(
    "options", [{}, {"model": "mle"}, {"model": "paper"}, {"model": "paper", "empty_rate": 1e6}]
)
def test_a_fused_fit_equals_a_plain_one(options, as_if_large, monkeypatch):
    from bayeslayer.kernels import fused_loops

    calls, call = [], fused_loops.run
    monkeypatch.setattr(fused_loops, "run", lambda *arguments: calls.append(1) or call(*arguments))
    for module in ("matrices", "eager", "chains"):
        monkeypatch.setattr(f"bayeslayer.kernels.{module}._FUSED_FROM", 0)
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
