"""Refusing work that cannot fit in memory before it starts."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import psutil

from bayeslayer.utils.arrays import Floats, Ints
from bayeslayer.utils.errors import InputError

# Working arrays are cut into blocks of about this many numbers.
BLOCK = 2**22


def blocks(length: int, width: int) -> list[slice]:
    """Cut ``length`` rows of ``width`` numbers each into blocks."""
    step = max(1, BLOCK // max(1, width))
    return [slice(start, start + step) for start in range(0, length, step)]


def spans(work: Floats | Ints, most: int) -> list[slice]:
    """Cut a list of jobs into runs, each of about this much work."""
    cuts = [*np.flatnonzero(np.diff(np.cumsum(work) // most, prepend=-1)), len(work)]
    return [slice(*ends) for ends in pairwise(cuts)]


def require_memory(needed: float, work: str, fix: str) -> None:
    available = _available()
    if needed > available:
        raise InputError(
            f"{work} needs about {needed / 1e9:,.1f} GB of memory and {available / 1e9:,.1f} GB "
            f"are free; {fix}."
        )


def _available() -> int:
    free = psutil.virtual_memory().available
    try:  # a container sees the host's memory, not its own limit
        return min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return free
