"""Labels of nodes and layers: their order, their look-up and the nearest names to a wrong one."""

import difflib
import re
import sys
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from itertools import islice
from typing import Any, TypeAlias, TypeVar, overload

import numpy as np
import pandas as pd

from bayeslayer.utils.arrays import Ints
from bayeslayer.utils.errors import InputError

T = TypeVar("T")
ByLabel: TypeAlias = Mapping[Any, T]  # with Hashable keys, a dict[str, T] would not pass for one
OneOrMore: TypeAlias = Hashable | Iterable[Hashable]  # labels, or None for none

_DIGITS = re.compile(r"([0-9]+)")


def plain(label: object) -> Hashable:
    """Turn a NumPy scalar into the Python value that prints and saves as users expect."""
    if isinstance(label, tuple):
        return tuple(map(plain, label))
    return label.item() if isinstance(label, np.number | np.str_ | np.bool_) else label


def natural_order(labels: Iterable[T]) -> list[T]:
    """Sort labels of any types, with 'gene2' before 'gene10'."""

    def key(label: T) -> str:  # one text sorts much sooner, and in less room, than a list
        return f"{_DIGITS.sub(_by_size, str(label))}\0\0{label!s}\0{type(label).__name__}"

    listed = list(labels)
    numbers = _integers(listed)
    if numbers is None or numbers.min() < 0:
        return sorted(listed, key=key)
    return [listed[place] for place in np.argsort(numbers).tolist()]  # the same order, sooner


def _by_size(number: re.Match[str]) -> str:
    """Spell digits so that they sort before any letter, and a shorter number first."""
    digits = number[0].lstrip("0")
    return f"\0{chr(min(len(digits) + 1, sys.maxunicode))}{digits}"


def _integers(labels: list[T]) -> Ints | None:
    """Return the labels as an array, if all are Python's integers and fit in one."""
    if set(map(type, labels)) != {int}:
        return None
    numbers = np.array(labels)
    return numbers if numbers.dtype.kind == "i" else None


@overload
def as_list(labels: Iterable[T]) -> list[T]: ...
@overload
def as_list(labels: object) -> list[Hashable]: ...
def as_list(labels: object) -> list[T] | list[Hashable]:
    """Accept one label where several may be given."""
    if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
        return [labels]
    return list(labels)


def as_text(label: object) -> str:
    """Spell a label as a file would, so that 1, 1.0 and "1" are the same."""
    label = plain(label)
    return str(int(label) if isinstance(label, float) and label.is_integer() else label).strip()


def examples(labels: Iterable[object], most: int = 3) -> str:
    first = [repr(plain(label)) for label in islice(labels, most + 1)]
    return ", ".join(first[:most]) + (" and more" if len(first) > most else "")


def unknown_label(kind: str, label: object, known: Iterable[Hashable]) -> InputError:
    """Build the error for a label that is not among ``known``, with the nearest names."""
    known = list(known)
    wanted = str(label).casefold()
    folded = [str(name).casefold() for name in known]
    close = difflib.get_close_matches(wanted, set(folded), n=3, cutoff=0.5)
    close += [name for name in folded if wanted and wanted in name][:3]
    nearest = [known[i] for i, name in enumerate(folded) if name in close]
    nearest.sort(key=lambda name: close.index(str(name).casefold()))
    if nearest:
        hint = f"Did you mean {' or '.join(map(repr, nearest[:4]))}?"
    else:
        hint = f"Use one such as {', '.join(map(repr, known[:6]))}."
    return InputError(f"There is no {kind} {plain(label)!r}. {hint}")


class NodeIndex:
    """Maps node labels to their positions and back."""

    def __init__(self, labels: Iterable[Hashable]) -> None:
        listed = list(labels)
        self.labels = listed if set(map(type, listed)) <= {int, str} else list(map(plain, listed))
        self._index = pd.Index(self.labels, dtype=object, tupleize_cols=False)
        if not self._index.is_unique:
            twice = self._index[self._index.duplicated()][0]
            raise InputError(f"The node {twice!r} is listed twice; give each node its own label.")

    def __len__(self) -> int:
        return len(self.labels)

    def positions(self, labels: object) -> Ints:
        """Return the position of each label. A label on its own counts as a list of one."""
        if isinstance(labels, tuple) and labels in self._index:
            labels = [labels]
        if not isinstance(labels, np.ndarray | pd.Series | pd.Index):
            labels = as_list(labels)
        found = self.lookup(labels)
        if (found < 0).any():
            raise unknown_label("node", as_list(labels)[np.argmin(found)], self.labels)
        return found

    def lookup(self, labels: Iterable[Hashable]) -> Ints:
        """Return the position of each label, or −1 for one that is no node."""
        if isinstance(labels, np.ndarray | pd.Series | pd.Index) and labels.ndim == 1:
            kept = labels.dtype if labels.dtype in (np.int32, np.int64) else object
            wanted = pd.Index(labels, dtype=kept, tupleize_cols=False, copy=False)
        else:
            wanted = pd.Index(as_list(labels), dtype=object, tupleize_cols=False)
        try:
            return self._exactly(wanted)
        except TypeError:
            raise InputError("Nodes must be given as a flat list of labels.") from None

    def find(self, labels: pd.Index) -> Ints:
        """Return the position of each label or −1. One that is no node is tried as text."""
        labels = labels.to_flat_index()
        found = self._exactly(labels)
        lost = (found < 0) & ~labels.isna()
        if lost.any():
            spelled = {as_text(label): place for place, label in enumerate(self.labels)}
            found[lost] = [spelled.get(as_text(label), -1) for label in labels[lost]]
        return found

    def take(self, positions: Ints) -> list[Hashable]:
        return self._index.take(positions).tolist()

    def _exactly(self, wanted: pd.Index) -> Ints:
        if wanted.dtype.kind == "i" and self._numbered is not None:
            return self._numbered.get_indexer(wanted).astype(np.int64, copy=False)
        return self._index.get_indexer(wanted.astype(object)).astype(np.int64, copy=False)

    @cached_property
    def _numbered(self) -> pd.Index | None:
        """Integer labels, which are then found without making a Python object of each."""
        numbers = _integers(self.labels)
        return None if numbers is None else pd.Index(numbers)
