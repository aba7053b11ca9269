"""Refusing work that cannot fit in memory before it starts."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import numpy as np
import psutil

from bayeslayer.utils.arrays import Floats, Ints
from bayeslayer.utils.errors import InputError

# Working arrays are cut into blocks of about this many numbers.
BLOCK = 2**22

_CGROUPS, _OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# The controller's name, the file of its limit, and the line of memory.stat with what is in use.
_CGROUP_VERSIONS = (("memory", "memory.limit_in_bytes", "total_rss"), ("", "memory.max", "anon"))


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
    """Return the bytes that are free, under the least of the limits that hold for this process."""
    process, room = psutil.Process(), [psutil.virtual_memory().available, *_room_in_cgroups()]
    if hasattr(process, "rlimit"):  # ulimit -v and -d, which some schedulers set
        limits = (process.rlimit(kind)[0] for kind in (psutil.RLIMIT_AS, psutil.RLIMIT_DATA))
        room += [limit - process.memory_info().rss for limit in limits if limit >= 0]
    return max(0, min(room))


def _room_in_cgroups() -> Iterator[int]:
    """Yield what is left in this process's cgroup and in each one above it, in versions 1 and 2.

    A container has its limit at the root, and Slurm sets one on the job, above the process's own
    group. Cached files count as free, since the kernel drops them before it ends a process.
    """
    own = {}
    with suppress(OSError, ValueError):
        own = dict(line.split(":", 2)[1:] for line in _OWN_CGROUPS.read_text().splitlines())
    for controller, limit_file, used in _CGROUP_VERSIONS:
        path = next((own[names] for names in own if controller in names.split(",")), "/")
        group = Path(path.lstrip("/"))
        for folder in (_CGROUPS / controller / each for each in (group, *group.parents)):
            with suppress(OSError, ValueError):  # it has no limit, or says "max"
                yield int((folder / limit_file).read_text()) - _statistic(folder, used)


def _statistic(cgroup: Path, name: str) -> int:
    try:
        words = (cgroup / "memory.stat").read_text().split()
        return int(words[words.index(name) + 1])
    except (OSError, ValueError):
        return 0
