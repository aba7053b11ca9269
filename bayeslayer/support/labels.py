"""Labels of nodes and layers: their order, their look-up and the nearest names to a wrong one."""

import difflib
import re
from collections.abc import Hashable, Iterable
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from bayeslayer.support.errors import InputError


def plain(label: Any) -> Hashable:
    """Turn a NumPy scalar into the Python value that prints and saves as users expect."""
    if isinstance(label, tuple):
        return tuple(map(plain, label))
    return label.item() if isinstance(label, np.number | np.str_ | np.bool_) else label


def natural_order(labels: Iterable[Any]) -> list[Any]:
    """Sort labels of any types, with 'gene2' before 'gene10'."""

    def key(label: Any) -> tuple[list[Any], str, str]:
        parts: list[Any] = re.split(r"([0-9]+)", str(label))
        parts[1::2] = [(len(digits.lstrip("0")), digits.lstrip("0")) for digits in parts[1::2]]
        return parts, str(label), type(label).__name__

    return sorted(labels, key=key)


def as_list(labels: Any) -> list[Any]:
    """Accept one label where several may be given."""
    single = isinstance(labels, str | bytes) or not isinstance(labels, Iterable)
    return [labels] if single else list(labels)


def as_text(label: object) -> str:
    """Spell a label as a file would, so that 1, 1.0 and "1" are the same."""
    label = plain(label)
    return str(int(label) if isinstance(label, float) and label.is_integer() else label).strip()


def examples(labels: Iterable[object], most: int = 3) -> str:
    first = [repr(plain(label)) for label in islice(labels, most + 1)]
    return ", ".join(first[:most]) + (" and more" if len(first) > most else "")


def unknown_label(kind: str, label: Any, known: Iterable[Hashable]) -> InputError:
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

    def __init__(self, labels: Iterable[Any]) -> None:
        self.labels = [plain(label) for label in labels]
        self._index = pd.Index(self.labels, dtype=object, tupleize_cols=False)
        if not self._index.is_unique:
            twice = self._index[self._index.duplicated()][0]
            raise InputError(f"The node {twice!r} is listed twice; give each node its own label.")

    def __len__(self) -> int:
        return len(self.labels)

    def positions(self, labels: Any) -> np.ndarray:
        """Return the position of each label. A label on its own counts as a list of one."""
        if isinstance(labels, tuple) and labels in self._index:
            labels = [labels]
        elif not isinstance(labels, np.ndarray | pd.Series | pd.Index) or labels.ndim != 1:
            labels = as_list(labels)
        wanted = pd.Index(labels, dtype=object, tupleize_cols=False)
        try:
            found = self._index.get_indexer(wanted)
        except TypeError:
            raise InputError("Nodes must be given as a flat list of labels.") from None
        if (found < 0).any():
            raise unknown_label("node", wanted[np.argmin(found)], self.labels)
        return found.astype(np.int64)

    def find(self, labels: pd.Index) -> np.ndarray:
        """Return the position of each label or −1. One that is no node is tried as text."""
        labels = labels.astype(object)
        found = self._index.get_indexer(labels)
        lost = (found < 0) & ~labels.isna()
        if lost.any():
            spelled = {as_text(label): place for place, label in enumerate(self.labels)}
            found[lost] = [spelled.get(as_text(label), -1) for label in labels[lost]]
        return found.astype(np.int64)

    def take(self, positions: np.ndarray) -> list[Any]:
        return self._index.take(positions).tolist()
