"""Finding the nodes that a user asks about by their names, where they are no labels."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from bayeslayer.utils.arrays import Ints
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.labels import NodeIndex, as_list, examples, unknown_label


def by_name(index: NodeIndex, names: tuple[str, ...]) -> NodeIndex:
    """Return an index that knows the nodes' names too, if they have any."""
    return _NamedIndex(index, names) if names else index


class _NamedIndex(NodeIndex):
    """A word is a label if it can be, else a name, else a name in another case."""

    def __init__(self, index: NodeIndex, names: tuple[str, ...]) -> None:
        vars(self).update(vars(index))  # building its hash table again would take long
        self._names = names

    def lookup(self, labels: Iterable[Hashable]) -> Ints:
        """Raise for a name of several nodes, and for a word that is neither label nor name."""
        found = super().lookup(labels)
        if (found >= 0).all():
            return found
        wanted = as_list(labels)
        places = [place for place in np.flatnonzero(found < 0) if isinstance(wanted[place], str)]
        words = [str(wanted[place]) for place in places]
        # A table that we wrote may have an apostrophe before a label or a name.
        as_labels = self.find(pd.Index([word.removeprefix("'") for word in words], dtype=object))
        for place, word, node in zip(places, words, as_labels.tolist(), strict=True):
            found[place] = node if node >= 0 else self._named(word)
        return found

    def _named(self, word: str) -> int:
        for name in (" ".join(each.split()) for each in (word, word.removeprefix("'"))):
            alike = self._by_name.get(name.casefold(), [])
            nodes = [node for node in alike if self._names[node] == name] or alike
            if len(nodes) > 1:
                raise InputError(
                    f"{len(nodes):,} nodes have the name {name!r}: "
                    f"{examples(self.take(np.array(nodes)), 6)}; give the id of the one you mean."
                )
            if nodes:
                return nodes[0]
        known = dict.fromkeys([*filter(None, self._names), *self.labels])
        raise unknown_label("node", word, known)

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        nodes = defaultdict(list)
        for node, name in enumerate(self._names):
            if name:
                nodes[name.casefold()].append(node)
        return nodes
