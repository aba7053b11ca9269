"""Whether the extra ``fast`` may be used, and how its loops are compiled. This needs no JAX."""

import os
import sys
from collections.abc import Callable
from importlib.util import find_spec


def numba_wanted() -> bool:
    """The loops run on the CPU, so they stand aside where JAX has been given another device."""
    if os.environ.get("BAYESLAYER_FAST") == "0" or find_spec("numba") is None:
        return False
    if "jax" not in sys.modules:
        return True
    import jax  # which waits, if another thread is still loading it

    return jax.default_backend() == "cpu"


def compiled(loop: Callable) -> Callable:
    import numba

    jit = {"nogil": True, "fastmath": True, "error_model": "numpy"}
    try:
        return numba.jit(cache=True, **jit)(loop)  # type: ignore[call-overload, unused-ignore]
    except RuntimeError:  # there is no folder that the cache may be written to
        return numba.jit(**jit)(loop)  # type: ignore[call-overload, unused-ignore]
