"""Ctrl-C, a scheduler's SIGTERM and a closed terminal, which end the command at once and quietly.

A KeyboardInterrupt cannot do that alone. It waits for as long as JAX compiles, is swallowed by
JAX's callbacks, and comes out of an import as an ImportError. So a thread ends the process, except
while a file is being written, when the exception is needed to remove the partial file.
"""

import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

_BY_SIGNAL = 128  # a shell reports this plus the signal's number
STATUS = _BY_SIGNAL + signal.SIGINT
_SIGNALS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]

_writing = threading.RLock()
_received: list[int] = []
_unwinding = threading.Event()


def install() -> None:
    """Take over those signals for the rest of the process, but any that it was told to ignore."""
    if threading.current_thread() is not threading.main_thread():
        return
    usual = (signal.default_int_handler, signal.SIG_DFL)
    if not (taken := [each for each in _SIGNALS if signal.getsignal(each) in usual]):
        return
    bell, ear = socket.socketpair()
    bell.setblocking(False)
    for each in taken:
        signal.signal(each, _handle)
    signal.set_wakeup_fd(bell.detach())
    threading.Thread(target=_watch, args=(ear, taken), daemon=True).start()


@contextmanager
def cleaning_up() -> Iterator[None]:
    """Let the code inside remove its partial file or its lock before a signal ends the process."""
    with _writing:
        if _unwinding.is_set():  # the outermost block ends the process
            yield
            return
        try:
            _unwinding.set()
            yield
        finally:
            _unwinding.clear()
            if _received:
                _leave(_received[0])


def _handle(number: int, _: object) -> None:
    if not _unwinding.is_set():
        _leave(number)
    if not _received:  # a second signal must not cut the cleaning short
        _received.append(number)
        sys.unraisablehook = lambda _: None
        raise KeyboardInterrupt


def _watch(ear: socket.socket, taken: list[signal.Signals]) -> None:
    while (number := ear.recv(1)[0]) not in taken:
        pass
    with _writing:
        _leave(number)


def _leave(number: int) -> NoReturn:
    with suppress(OSError):
        if os.isatty(2):  # leave the line of a progress bar
            os.write(2, b"\n")
    os._exit(_BY_SIGNAL + number)
