"""Many jobs, on each of joblib's backends."""

import os
import threading

import jax
import joblib
import numpy as np
import pytest
from joblib.parallel import ThreadingBackend
from networks import network, non_links

import bayeslayer as bl
from bayeslayer.utils.parallel import run_all

TASKS = [()] * 3


def precision():
    return jax.numpy.ones(1).dtype.name


def threads_of_inner_jobs():
    return {threading.get_ident(), *run_all(threading.get_ident, TASKS, 2, False)}


class WithoutGenerator(ThreadingBackend):
    supports_return_generator = False


@pytest.mark.parametrize("backend", ["threading", "sequential", WithoutGenerator(nesting_level=0)])
def test_results_come_in_order_and_in_the_callers_precision(backend):
    with joblib.parallel_config(backend=backend):
        assert run_all(pow, [(2, n) for n in range(5)], 2, False) == [1, 2, 4, 8, 16]
        with jax.enable_x64(True):
            assert run_all(precision, TASKS, 2, False) == ["float64"] * 3
        assert run_all(precision, TASKS, 2, False) == ["float32"] * 3


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["multiprocessing", "loky"])
def test_processes_work_after_jax_has_started(backend):
    def job():  # defined here, so that it travels whole
        return jax.numpy.ones(1).dtype.name, os.getpid(), run_all(os.getpid, [()], 2, False)[0]

    assert precision() == "float32"
    with joblib.parallel_config(backend=backend, n_jobs=2), jax.enable_x64(True):
        for name, process, inner in run_all(job, TASKS, None, False):
            assert name == "float64"
            assert inner == process != os.getpid()


def test_only_the_outermost_parallel_jobs_get_workers():
    assert {len(each) for each in run_all(threads_of_inner_jobs, TASKS, 2, False)} == {1}
    assert min(len(each) for each in run_all(threads_of_inner_jobs, TASKS, 1, False)) > 1


@pytest.mark.parametrize("backend", ["threading", pytest.param("loky", marks=pytest.mark.slow)])
def test_inner_folds_go_to_the_users_workers_and_give_the_same_scores(backend, monkeypatch):
    net, workers, submit = network(40, density=0.1), [], joblib.Parallel.__call__
    alone = bl.fit(net, "a").score(*non_links(net))
    monkeypatch.setattr(
        joblib.Parallel,
        "__call__",
        lambda *given: workers.append(given[0].n_jobs) or submit(*given),
    )
    with joblib.parallel_config(backend=backend, n_jobs=2):
        spread = bl.fit(net, "a").score(*non_links(net))
    assert workers == [2]
    np.testing.assert_allclose(spread, alone, rtol=1e-4)
