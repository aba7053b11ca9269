"""Whether the extra ``fast`` may be used, and how its loops are compiled. This needs no JAX."""

import os
from collections.abc import Callable
from importlib.util import find_spec


def numba_wanted() -> bool:
    return os.environ.get("BAYESLAYER_FAST") != "0" and find_spec("numba") is not None


def compiled(loop: Callable) -> Callable:
    import numba

    jit = {"nogil": True, "fastmath": True, "error_model": "numpy"}
    try:
        return numba.jit(cache=True, **jit)(loop)  # type: ignore[call-overload, unused-ignore]
    except RuntimeError:  # there is no folder that the cache may be written to
        return numba.jit(**jit)(loop)  # type: ignore[call-overload, unused-ignore]
