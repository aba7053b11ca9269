"""Replacing a file without losing the outcomes of tests that it holds.

A ranking or a fit can be made again, and a laboratory's outcomes cannot. So a table or a saved fit
with outcomes is copied before it is replaced, and the copy stays unless the new file has them all.
"""

import filecmp
import os
import shutil
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import count
from pathlib import Path

from bayeslayer.io.tested import filled_rows
from bayeslayer.storage import archive
from bayeslayer.utils.errors import InputError, warn
from bayeslayer.utils.files import PathLike, atomic_write, locked

_watched: ContextVar[Path | None] = ContextVar("watched", default=None)


@contextmanager
def keeping_outcomes(path: PathLike, say: Callable[[str], object] = warn) -> Iterator[None]:
    """Lock ``path`` while the code inside replaces it, and ``say`` where lost outcomes are kept."""
    final = Path(os.path.realpath(path))
    if _watched.get() == final:  # the command guards each output, and so do the writers it calls
        yield
        return
    with locked(path, say):
        token, before = _watched.set(final), _outcomes(final)
        try:
            with _backed_up(Path(path), before, say):
                yield
        finally:
            _watched.reset(token)


@contextmanager
def _backed_up(path: Path, before: set[Hashable], say: Callable[[str], object]) -> Iterator[None]:
    if not before:
        yield
        return
    backup = _backup_name(path)
    if is_new := not backup.exists():
        _copy(path, backup)
    try:
        yield
    finally:  # also after a failed write, which leaves the old file and so needs no copy
        if not before <= _outcomes(path):
            say(f"{path} held outcomes that the new file lacks, so it is kept as {backup}")
        elif is_new:
            backup.unlink()


def _backup_name(path: Path) -> Path:
    """Return the first name such as batch.backup-1.xlsx that is free, or holds this very file."""
    names = (path.with_name(f"{path.stem[:200]}.backup-{n}{path.suffix}") for n in count(1))
    return next(name for name in names if not os.path.lexists(name) or _same(name, path))


def _same(copy: Path, path: Path) -> bool:
    try:
        return not copy.samefile(path) and filecmp.cmp(copy, path, shallow=False)
    except OSError:
        return False


def _copy(path: Path, backup: Path) -> None:
    try:
        with atomic_write(backup, like=path) as new, path.open("rb") as old:
            shutil.copyfileobj(old, new)
    except InputError as error:
        raise InputError(
            f"{path} holds outcomes, and is not replaced without a copy. {error}"
        ) from None


def _outcomes(path: Path) -> set[Hashable]:
    """Return something that stands for each outcome in a file, and nothing if it has none."""
    if not os.path.isfile(path):
        return set()
    try:
        return _of_fit(path) if archive.is_saved_fit(path) else {*filled_rows(path)}
    except InputError:  # damaged, or from a newer release: it may hold outcomes, until it changes
        with suppress(OSError):
            status = path.stat()
            return {(status.st_ino, status.st_size, status.st_mtime_ns)}
        return set()


def _of_fit(path: Path) -> set[Hashable]:
    fitted, held = archive.load(path), set[Hashable]()
    if outcomes := fitted.outcomes:
        # A pair that failed and was then found has lost nothing: it stays among the tested.
        lists = {"found": outcomes.found, "tested": outcomes.tested}
        for kind, pairs in lists.items():
            sources, targets = map(fitted.target.index.take, pairs.nonzero())
            held |= {(fitted.target.name, kind, *x) for x in zip(sources, targets, strict=True)}
    return held
