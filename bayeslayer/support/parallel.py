"""Many fits through joblib, so that any of its backends, Dask among them, can run them."""

from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Any

import joblib

from bayeslayer.support.errors import ConvergenceWarning, InputError, warn
from bayeslayer.support.progress import progress_bar


def run_all(job: Callable, tasks: list[tuple], n_jobs: int | None, progress: bool) -> list[Any]:
    """Return ``job(*task)`` for each task, in order."""
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise InputError(f"n_jobs is {n_jobs!r}; use a number of workers, or -1 for all cores.")
    # Threads share the network and the compiled code, and JAX releases the GIL.
    pool = joblib.Parallel(n_jobs, prefer="threads", return_as="generator")
    results = []
    with progress_bar("Fitting", len(tasks), progress) as bar:
        for result in pool(joblib.delayed(job)(*task) for task in tasks):
            results.append(result)
            bar.update()
    return results


def warn_once(warnings_of_fits: Iterable[tuple[str, tuple[str, ...]]]) -> None:
    """Sum up the convergence warnings of many named fits."""
    fits = list(warnings_of_fits)
    if failed := [(name, found[0]) for name, found in fits if found]:
        message = f"{len(failed)} of {len(fits)} fits did not converge. The first, {failed[0][0]}"
        warn(f"{message}: {failed[0][1]}", ConvergenceWarning)
