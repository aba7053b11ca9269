"""Whether the extra ``fast`` may be used, and how its loops are compiled. This needs no JAX."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec

from bayeslayer.utils.errors import warn


def numba_wanted() -> bool:
    """The loops run on the CPU, so they stand aside where JAX has been given another device."""
    if os.environ.get("BAYESLAYER_FAST") == "0" or not _numba_works():
        return False
    if "jax" not in sys.modules:
        return True
    import jax  # which waits, if another thread is still loading it

    return jax.default_backend() == "cpu"


def compiled(loop: Callable) -> Callable:
    """Compile a loop on its first call, and keep the code between runs where that is possible."""
    import numba

    jitted = numba.jit(nogil=True, fastmath=True, error_model="numpy")(loop)
    with suppress(Exception):  # above all, where there is no folder to write to
        jitted._cache = _forgiving_cache()(loop)  # type: ignore[attr-defined, unused-ignore]
    return jitted


@cache
def _numba_works() -> bool:
    if find_spec("numba") is None:
        return False
    try:
        import numba

        return not numba.config.DISABLE_JIT  # type: ignore[attr-defined, unused-ignore]
    except Exception as error:  # an ImportError beside a newer NumPy, or an OSError from LLVM
        cause = str(error).partition("\n")[0].rstrip(".")
        warn(
            f"numba does not import ({cause}), so large fits take the slower plain path; install "
            "it again, or set BAYESLAYER_FAST=0.",
            UserWarning,
        )
        return False


@cache
def _forgiving_cache() -> type:
    """Return a cache whose faults cost only the time to compile. numba's own raises them."""
    from numba.core.caching import FunctionCache

    class ForgivingCache(FunctionCache):
        def load_overload(self, *args: object) -> object:
            return self._or_start_afresh(super().load_overload, *args)

        def save_overload(self, *args: object) -> None:
            self._or_start_afresh(super().save_overload, *args)

        def _or_start_afresh(self, action: Callable, *args: object) -> object:
            try:
                return action(*args)
            except Exception:  # a damaged pickle may raise anything
                with suppress(OSError):  # the index must not name a file that is not sound
                    self.flush()
                return None

    return ForgivingCache
