"""JAX's threads do not survive a fork, so a child that used the parent's JAX would hang."""

import os
import sys

from bayeslayer.utils.errors import InputError

_inherited = False


def require_own_jax() -> None:
    """Refuse to go on in a process that was forked after JAX had started."""
    if _inherited:
        raise InputError(
            "This process was forked from one in which JAX had run, and JAX would hang here; start "
            "it with multiprocessing.get_context('spawn'), or use joblib or n_jobs."
        )


def _after_fork() -> None:
    global _inherited
    # JAX's public ways to ask would start it, or wait for a lock that a lost thread may hold.
    _inherited = bool(getattr(sys.modules.get("jax._src.xla_bridge"), "_backends", None))


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
