"""A fit makes thousands of small products, between which more threads of BLAS only spin."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import RLock

from threadpoolctl import ThreadpoolController

_owner, _limit, _users = RLock(), ExitStack(), 0
_controller = cache(ThreadpoolController)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread, unless another thread of ours has done so.

    The limit holds for the whole process, but threadpoolctl lets only the thread that set it lift
    it. So that thread lifts it as it leaves, even while others are still at work.
    """
    global _users
    if not _owner.acquire(blocking=False):
        yield
        return
    try:
        _users += 1
        if _users == 1:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        yield
    finally:
        _users -= 1
        if not _users:
            _limit.close()
        _owner.release()
