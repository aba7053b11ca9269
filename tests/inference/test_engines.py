"""What an engine reports, and what it takes to add one."""

import sys
from dataclasses import dataclass
from types import SimpleNamespace

import jax
import numpy as np
import pytest
from networks import network

import bayeslayer as bl
from bayeslayer.inference import gibbs
from bayeslayer.inference.chains import iterate, run_chains
from bayeslayer.utils.settings import ENGINES, Settings


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Counter:
    """Each sweep adds 1, and the log density of x is −x."""

    def gibbs_step(self, params, key):
        return {"x": params["x"] + 1}, -params["x"]

    def interior(self, mode):
        return mode


def test_the_lp_of_gibbs_belongs_to_its_draw():
    settings = Settings(inference="gibbs", chains=1, warmup=3, draws=4, thin=2)
    draws, stats = gibbs.sample(Counter(), {"x": np.float32(0)}, settings)
    assert draws["x"].tolist() == [[5, 7, 9, 11]]
    assert stats["lp"].tolist() == [[-5, -7, -9, -11]]


def test_an_engine_is_one_module_and_one_line(monkeypatch, tmp_path):
    def sample(model, mode, settings):
        def chain(start, seed):
            return iterate(lambda state: (state, state, {"lp": 0.0}), start, settings)

        return run_chains("Standing still", chain, model, mode, settings)

    monkeypatch.setitem(sys.modules, "bayeslayer.inference.still", SimpleNamespace(sample=sample))
    monkeypatch.setitem(ENGINES, "still", {"chains": 2, "warmup": 1, "draws": 4, "thin": 1})
    with pytest.warns(bl.ConvergenceWarning, match="have not converged"):
        bl.fit(network(), "a", "mle", "still").save(tmp_path / "still.fit")
    result = bl.load(tmp_path / "still.fit")
    assert (result.rank(3)["sd"] > 0).all()
    assert result.to_arviz(1, 0).sample_stats["lp"].shape == (2, 4)
