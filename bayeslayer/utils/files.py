"""Writing a file whole or not at all, and one writer at a time."""

import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from bayeslayer.utils.errors import InputError

PathLike = str | os.PathLike[str]

_SECONDS_IN_SILENCE, _SECONDS_TO_WAIT = 3, 600  # for a lock
_held: ContextVar[tuple[Path, ...]] = ContextVar("held", default=())


def check_writable(path: PathLike) -> None:
    """Refuse a path that cannot be written, before any long work is spent on its content."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder; give the name of a file to write.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}. Create it first.")


def is_stream(path: PathLike) -> bool:
    """Say whether a path is a pipe or a device, which is written to and never replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


@contextmanager
def atomic_write(path: PathLike, like: Path | None = None) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of ``path`` only once it is complete.

    It gets the permissions of ``like``, or else of the file that it replaces.
    """
    check_writable(path)
    try:
        if is_stream(path):
            with open(path, "wb") as stream:
                yield stream
            return
        final = Path(os.path.realpath(path))
        partial = final.with_name(f".{final.name[:100]}.{secrets.token_hex(4)}.part")
        try:
            with partial.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):  # there is no such file yet, or the disk knows no permissions
                partial.chmod((like or final).stat().st_mode)
            partial.replace(final)
        finally:
            partial.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None


@contextmanager
def locked(path: PathLike, say: Callable[[str], object]) -> Iterator[None]:
    """Keep other processes and threads from saving to ``path``, and ``say`` if one makes us wait.

    The system lifts the lock of a process that dies, so a lock file that is left does no harm.
    """
    check_writable(path)
    final = Path(os.path.realpath(path))
    if final in _held.get() or is_stream(path):
        yield
        return
    from filelock import FileLock, Timeout

    lock = FileLock(final.with_name(f".{final.name[:100]}.lock"))
    try:
        try:
            lock.acquire(_SECONDS_IN_SILENCE)
        except Timeout:
            say(f"Waiting for another program, which is saving to {path}")
            lock.acquire(_SECONDS_TO_WAIT)
    except Timeout:
        raise InputError(
            f"Another program is still saving to {path}; let it finish or end it, and try again."
        ) from None
    except (OSError, NotImplementedError):  # some network disks have no locks
        pass
    token = _held.set((*_held.get(), final))
    try:
        yield
    finally:
        _held.reset(token)
        if lock.is_locked:
            with suppress(OSError):  # whoever waits for this file sees it go, and makes a new one
                os.unlink(lock.lock_file)
            lock.release()
