"""The package's error and warnings, and the checks of simple arguments."""

import math
import os
import sys
import warnings
from collections.abc import Collection
from numbers import Integral, Real


class InputError(ValueError):
    """Input that cannot be used. The message is one line with the cause and the fix."""


class DataWarning(UserWarning):
    """Part of the input was set aside, or something that it left open was assumed."""


class ConvergenceWarning(UserWarning):
    """A fit stopped before it had converged."""


def warn(message: str, category: type[Warning] = DataWarning) -> None:
    """Warn, pointing at the caller's own line however deep in the package we are."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def counted(number: int, noun: str) -> str:
    """Return '1 loop' or '2,000 loops'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} is {value!r}; use one of: {', '.join(choices)}.")


def check_whole(name: str, value: object, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}; use a whole number of at least {least}.")


def check_between(
    name: str, value: object, low: float, high: float = math.inf, *, closed: bool = False
) -> None:
    """Require a finite number inside (low, high), or inside [low, high] if ``closed``."""
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        number = float(value)
        if low < number < high or (closed and number in (low, high)):
            return
    if high == math.inf:
        wanted = f"of at least {low:g}" if closed else f"above {low:g}"
    else:
        wanted = f"from {low:g} to {high:g}" if closed else f"above {low:g} and below {high:g}"
    raise InputError(f"{name} is {value!r}; use a number {wanted}.")
