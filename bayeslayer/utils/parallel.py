"""Many fits through joblib, so that any of its backends, Dask among them, can run them."""

import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from contextvars import ContextVar
from importlib import import_module
from numbers import Integral
from typing import TypeVar

import joblib
from joblib.parallel import MultiprocessingBackend, get_active_backend

from bayeslayer.utils.blas import one_blas_thread
from bayeslayer.utils.errors import ConvergenceWarning, InputError, warn
from bayeslayer.utils.progress import progress_bar

T = TypeVar("T")

_cores_are_taken = ContextVar("cores_are_taken", default=False)


def run_all(
    job: Callable[..., T],
    tasks: Sequence[tuple],
    n_jobs: int | None,
    progress: bool,
    usual_jobs: int | None = None,
) -> list[T]:
    """Return ``job(*task)`` for each task, in order and in the caller's precision.

    ``usual_jobs`` serves where neither ``n_jobs`` nor joblib's configuration gives a number.
    Inside a task that already runs beside others, the tasks run one after another.
    """
    check_jobs(n_jobs)
    jax, results = sys.modules.get("jax"), []  # which nobody has set to anything, if not loaded
    wide = jax.dtypes.canonicalize_dtype(float) == "float64" if jax else None
    pool = None if _cores_are_taken.get() else _pool(n_jobs, usual_jobs)
    # Workers that are threads share this limit, which then lasts until the last of them has ended.
    limit = nullcontext() if pool is None else one_blas_thread()
    with limit, progress_bar("Fitting", len(tasks), progress) as bar:
        if pool is None:
            found = (job(*task) for task in tasks)
        else:
            found = pool(joblib.delayed(_in_worker)(job, task, wide) for task in tasks)
        for result in found:
            results.append(result)
            bar.update()
    return results


def check_jobs(n_jobs: object) -> None:
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise InputError(f"n_jobs is {n_jobs!r}; use a number of workers, or -1 for all cores.")


def warn_once(warnings_of_fits: Iterable[tuple[str, tuple[str, ...]]]) -> None:
    """Sum up the convergence warnings of many named fits."""
    fits = list(warnings_of_fits)
    if failed := [(name, found[0]) for name, found in fits if found]:
        message = f"{len(failed)} of {len(fits)} fits did not converge. The first, {failed[0][0]}"
        warn(f"{message}: {failed[0][1]}", ConvergenceWarning)


def _pool(n_jobs: int | None, usual_jobs: int | None) -> joblib.Parallel | None:
    """Return the workers that the user configured, or None if there is just this thread."""
    # By default threads: they share the network and the compiled code, and JAX releases the GIL.
    backend, configured = get_active_backend(prefer="threads")
    n_jobs = n_jobs or configured or usual_jobs or backend.default_n_jobs
    if n_jobs == 1:
        return None
    # That backend forks, and a fork of JAX's threads hangs. Loky starts its processes afresh.
    forks = isinstance(backend, MultiprocessingBackend)
    return joblib.Parallel(
        n_jobs,
        backend="loky" if forks else None,
        prefer="threads",
        return_as="generator" if forks or backend.supports_return_generator else "list",
        max_nbytes=None,  # shared arrays would be read-only, and SciPy sorts indices in place
    )


def _in_worker(job: Callable[..., T], task: tuple, wide: bool | None) -> T:
    token = _cores_are_taken.set(True)
    try:  # JAX's precision belongs to a thread
        with nullcontext() if wide is None else import_module("jax").enable_x64(wide):
            return job(*task)
    finally:
        _cores_are_taken.reset(token)
