import jax
import numpy as np
import pytest
from networks import network

import bayeslayer as bl
from bayeslayer.inference import compiled_em


def test_stopping_early_warns_and_says_what_to_change():
    with pytest.warns(bl.ConvergenceWarning, match="Raise max_iter") as caught:
        result = bl.fit(network(), "a", max_iter=3)
    assert len(result.history) == 3
    assert result.warnings == [str(caught[0].message)]
    assert caught[0].filename == __file__


@pytest.mark.parametrize("model", ["adaptive", "paper", "mle"])
def test_em_stops_at_the_tolerance(model):
    result = bl.fit(network(), "a", model, tol=1e-3)
    rises = np.diff(result.history) / np.abs(result.history[1:])
    assert result.warnings == []
    assert rises[-2] <= 1e-3 < rises[:-2].min()


def test_restarts_keep_the_best_objective():
    net = network(seed=3)
    best = [bl.fit(net, "a", "mle", n_components=4, restarts=n).history[-1] for n in range(1, 7)]
    assert best == sorted(best)
    assert best[-1] > best[0]


def test_the_seed_decides_the_fit():
    first, again, other = (bl.fit(network(), "a", "mle", seed=s).history for s in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()


@pytest.mark.slow
def test_a_sweep_over_layers_and_repeats_compiles_once_a_model():
    before = compiled_em._steps._cache_size()
    bl.evaluate(network(23, layers=4, density=0.2), hidden=(0.2, 0.4), repeats=2)
    assert compiled_em._steps._cache_size() - before <= 2


def test_a_fit_leaves_jax_as_it_was():
    bl.fit(network(), "a", "paper", empty_rate=1e8, max_iter=2, tol=0)  # which needs float64
    assert jax.numpy.ones(1).dtype == np.float32
