"""Letting a flag's value begin with a dash, as a label may. argparse takes it for a flag."""

from argparse import Action, ArgumentTypeError
from collections.abc import Iterable, Iterator, Mapping

_SHIELD = "\0"  # which no word of a real command line holds


def shielded(words: Iterable[str], flags: Mapping[str, Action]) -> Iterator[str]:
    """Mark the values that begin with a dash. A word that is one of the ``flags`` stays a flag."""
    needed, is_list = 0, False
    for word in words:
        action = flags.get(word)
        if action is not None:
            is_list = action.nargs == "+" and action.type is unshielded
            count = action.nargs if isinstance(action.nargs, int) else 1
            needed = count if action.type is unshielded else 0
        elif word == "--" or word.partition("=")[0] in flags:
            needed, is_list = 0, False
        elif needed or (is_list and not _looks_like_flag(word, flags)):
            word, needed = _SHIELD * word.startswith("-") + word, max(0, needed - 1)
        else:
            is_list = False
        yield word


def _looks_like_flag(word: str, flags: Mapping[str, Action]) -> bool:
    """Recognise a misspelt flag, and a short one with its value, as in -oout.csv."""
    return word.startswith("--") or (word[:2] in flags and flags[word[:2]].nargs != 0)


def unshielded(word: str) -> str:
    """The type of every flag that takes text."""
    if not word:  # most often a shell variable that was never set
        raise ArgumentTypeError("it is empty; give a name")
    return word.removeprefix(_SHIELD)
