"""How many threads the package may use, and the one pool that lends them."""

import os
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def thread_count() -> int:
    """Return the cores that this process may use, or ``OMP_NUM_THREADS`` if that is fewer.

    The cores follow the process's affinity and its container's quota.
    """
    cores = _cores(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else 0)
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()  # "4,2" is for nesting
    return min(cores, int(asked) or cores) if asked.isdecimal() else cores


def in_threads(work: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """Return ``work(item)`` for each item, in order, from at most ``thread_count()`` threads.

    The calling thread works too, and takes whatever the pool has not begun. So ``work`` may itself
    call this function, and several fits may call it at once, without waiting for one another.
    """
    waiting, done = deque(enumerate(items)), {}

    def drain() -> None:
        while waiting:
            try:
                place, item = waiting.popleft()
            except IndexError:  # another thread took the last one
                return
            done[place] = work(item)

    spare, helpers = thread_count() - 1, []
    with suppress(RuntimeError):  # no further thread may be started, so this one does the rest
        for _ in range(min(spare, len(waiting) - 1)):
            helpers.append(_pool(spare).submit(drain))
    try:
        drain()
    finally:
        waiting.clear()
        for helper in [each for each in helpers if not each.cancel()]:
            helper.result()
    return [done[place] for place in range(len(done))]


@cache
def _cores(affinity: int) -> int:
    """Reading the quota is slow, so it is done again only when the affinity has changed."""
    import joblib

    return joblib.cpu_count()


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "bayeslayer")


if hasattr(os, "register_at_fork"):  # a child inherits the pool, but none of its threads
    os.register_at_fork(after_in_child=_pool.cache_clear)
