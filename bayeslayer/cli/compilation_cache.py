"""Keeping JAX's compiled code between runs of the command. The library never turns this on."""

import hashlib
import os
import platform
import re
import warnings
from contextlib import suppress
from pathlib import Path

_MOST_BYTES = 100 * 2**20  # code is compiled for each size of network, so the oldest must go
_COMPLAINT = r"Error (?:reading|writing) persistent compilation cache(?: entry for '([^']*)')?"

_folder: Path | None = None  # once JAX has been pointed at it


def install() -> None:
    """Point JAX at the user's cache folder. Call it before JAX is imported."""
    global _folder
    chosen = os.environ.get("BAYESLAYER_CACHE")
    if chosen in ("", "0") or "JAX_COMPILATION_CACHE_DIR" in os.environ:
        return
    from platformdirs import user_cache_dir

    with suppress(OSError, RuntimeError):  # with nowhere to write, each run compiles anew
        root = Path(chosen or user_cache_dir("bayeslayer")).expanduser()
        folder = root.absolute() / f"compiled-{_processor()}"
        folder.mkdir(0o700, parents=True, exist_ok=True)
        if not _is_private(folder):
            return
        _trim(folder)
        os.environ["JAX_COMPILATION_CACHE_DIR"] = str(folder)
        os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
        warnings.filterwarnings("always", _COMPLAINT)
        _folder = folder


def mended(warning: str) -> bool:
    """Say whether a warning is JAX's complaint of an entry in our cache, and if so remove that.

    JAX never replaces an entry, so a damaged one would be compiled anew in every run. It warns
    before it compiles, and so writes a sound entry at once. It names only the function, whose
    entries for other sizes therefore go too.
    """
    if _folder is None or not (complaint := re.match(_COMPLAINT, warning)):
        return False
    with suppress(OSError):
        for path in _folder.glob("*-cache"):
            if path.name.startswith(f"{complaint[1]}-"):
                path.unlink(missing_ok=True)
    return True


def _processor() -> str:
    """Name the instruction set, since the machines of a cluster share one home folder."""
    described = platform.machine()
    with suppress(OSError), open("/proc/cpuinfo", encoding="ascii", errors="ignore") as lines:
        described += next((line for line in lines if line.startswith(("flags", "Features"))), "")
    return hashlib.sha256(described.encode()).hexdigest()[:12]


def _is_private(folder: Path) -> bool:
    """What the folder holds is run, so nobody else may be able to write there."""
    status = folder.stat()
    return os.name != "posix" or (status.st_uid == os.getuid() and not status.st_mode & 0o022)


def _trim(folder: Path) -> None:
    entries = [(path.stat(), path) for path in folder.glob("*-cache")]
    kept = 0
    for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        kept += status.st_size
        if kept > _MOST_BYTES or not status.st_size:  # JAX never replaces an unfinished entry
            path.unlink(missing_ok=True)
