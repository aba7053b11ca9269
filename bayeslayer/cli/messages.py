"""What the command says on standard error, one plain line at a time."""

import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from bayeslayer.cli import compilation_cache
from bayeslayer.utils.errors import ConvergenceWarning, DataWarning
from bayeslayer.utils.text import printable

# By then a fit has checked its input, and its progress bar has not yet appeared.
_SECONDS_TO_CHECK = 0.9


class Messages:
    """Holds notes back until the input has proved usable, so that an error stands alone."""

    def __init__(self) -> None:
        self._said: set[str] = set()
        self._held: list[str] | None = []
        self._lock = threading.Lock()  # against the timer, and fits that run in threads

    def say(self, text: str) -> None:
        with self._lock:
            if text not in self._said:
                self._said.add(text)
                (_print if self._held is None else self._held.append)(text)

    def note(self, text: str) -> None:
        self.say(f"note: {text}")

    def note_now(self, text: str) -> None:
        """Give a note that must not be held back, nor dropped if an error follows."""
        self.release()
        self.note(text)

    def warning(self, text: str) -> None:
        self.say(f"warning: {text}")

    def error(self, text: str) -> None:
        _print(f"error: {text}")

    def release(self) -> None:
        with self._lock:
            for text in self._held or []:
                _print(text)
            self._held = None

    @contextmanager
    def long_work(self) -> Iterator[None]:
        """Show the notes early in the work, while a wrong assumption is still cheap to mend."""
        timer = threading.Timer(_SECONDS_TO_CHECK, self.release)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
        self.release()

    @contextmanager
    def catching_warnings(self) -> Iterator[None]:
        def show(message: Warning | str, category: type[Warning], *_: object) -> None:
            text = " ".join(str(message).splitlines())
            if not compilation_cache.mended(text):
                (self.note if issubclass(category, DataWarning) else self.warning)(text)

        with warnings.catch_warnings():
            for category in (DataWarning, ConvergenceWarning):
                warnings.simplefilter("always", category)
            warnings.showwarning = show  # type: ignore[assignment]
            yield


def _print(text: str) -> None:
    if sys.stderr is not None:
        with suppress(OSError):  # nobody is listening, but the results may still be wanted
            print(printable(text), file=sys.stderr, flush=True)
