"""The pairs that a user lists, as unknown, absent, tested or wanted, and the nodes they name."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.network.blocks import Blocks
from bayeslayer.utils.arrays import Ends, Matrix, NodeMask, Pairs
from bayeslayer.utils.errors import InputError, counted, warn
from bayeslayer.utils.labels import NodeIndex, as_list, as_text, examples, plain, unknown_label

PairList: TypeAlias = pd.DataFrame | Iterable[Sequence[Hashable]]

_AS_TEXT = "read the table with dtype=str and keep_default_na=False"
# The texts that pandas reads as a missing value unless it is told not to.
_READ_AS_MISSING = (
    *("#N/A", "#N/A N/A", "#NA", "-1.#IND", "-1.#QNAN", "-NaN", "-nan", "1.#IND", "1.#QNAN"),
    *("<NA>", "N/A", "NA", "NULL", "NaN", "None", "n/a", "nan", "null"),
)


def pair_positions(option: str, pairs: PairList | None, index: NodeIndex) -> Pairs:
    """Return both ends of each listed pair, in the order given. ``option`` names it in errors."""
    if isinstance(pairs, pd.DataFrame):
        named = {"source", "target"} <= set(pairs.columns)
        ends = pairs[["source", "target"]] if named else pairs
        if ends.shape[1] != 2:
            raise InputError(
                f"{option} has the columns {examples(pairs.columns)}; give a table with one column "
                "source and one column target, or a list of (source, target) pairs."
            )
        sources, targets = (ends.iloc[:, end].tolist() for end in (0, 1))
    else:
        rows = [] if pairs is None else as_list(pairs)
        for row in rows:
            if not isinstance(row, tuple | list | np.ndarray) or len(row) != 2:
                raise InputError(f"{option} holds {row!r}; give a list of (source, target) pairs.")
        sources, targets = ([row[end] for row in rows] for end in (0, 1))
    i, j = node_positions([*sources, *targets], index).reshape(2, -1)
    return i, j


def node_positions(labels: Sequence[Hashable], index: NodeIndex) -> Ends:
    """Find the nodes of labels that may have been written to a file and read again.

    On that trip the text "007" becomes the number 7, the number 7 or the tuple (1, 2) becomes text,
    "=1" gains an apostrophe, and "NA" becomes a gap. A label that is no node as it stands is taken
    for the one node that can have become it. If there are several, that is an error.
    """
    found = index.lookup(labels)
    if (found >= 0).all():
        return found
    origins = defaultdict(set)
    for place, node in enumerate(index.labels):
        for form in _forms(node):
            origins[form].add(place)

    @cache
    def restored(label: Hashable) -> int:
        places = sorted(origins.get(label.strip() if isinstance(label, str) else label, ()))
        shown = "a gap" if label is None else repr(label)
        if len(places) > 1:
            nodes = examples(index.labels[place] for place in places)
            raise InputError(f"In place of a node stands {shown}, which fits {nodes}; {_AS_TEXT}.")
        if label is None and not places:
            raise InputError("A pair lacks one of its nodes; fill it in, or remove the row.")
        if not places:
            raise unknown_label("node", label, index.labels)
        if label is None:
            warn(f"Took a gap for the node {index.labels[places[0]]!r}; to be sure, {_AS_TEXT}.")
        return places[0]

    for row in np.flatnonzero(found < 0).tolist():
        found[row] = restored(None if pd.isna(labels[row]) is True else plain(labels[row]))
    return found


def _forms(node: Hashable) -> Iterator[Hashable]:
    """Yield each value that pandas may read for a label which we wrote. None is a gap."""
    text = str(node).strip()
    yield from (text, as_text(node), f"'{node}".strip())
    if text in _READ_AS_MISSING:
        yield None
    elif text.casefold() in ("true", "false"):
        yield text.casefold() == "true"
    elif "_" not in text:  # which Python allows in a number, and pandas does not
        for number in (float, int):
            with suppress(ValueError):
                yield number(text)


def pair_matrix(
    option: str, pairs: PairList | None, index: NodeIndex, directed: bool, blocks: Blocks
) -> Matrix:
    return as_matrix(option, *pair_positions(option, pairs, index), index, directed, blocks)


def as_matrix(
    option: str, i: Ends, j: Ends, index: NodeIndex, directed: bool, blocks: Blocks
) -> Matrix:
    """Return 1 at each listed pair that the layer can hold, both ways if it is undirected."""
    i, j = i[i != j], j[i != j]
    # Where links run from one kind to another only, a pair can mean one thing in either order.
    i, j = np.where(blocks.hold(i, j) | ~blocks.hold(j, i), (i, j), (j, i))
    inside = blocks.hold(i, j)
    for first in np.flatnonzero(~inside)[:1]:
        warn(
            f"Set aside {counted(int((~inside).sum()), option + ' pair')} whose kinds the layer "
            f"does not join, such as {(index.labels[i[first]], index.labels[j[first]])}."
        )
    ends = i[inside], j[inside]
    matrix = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(len(index), len(index)))
    return (matrix if directed else matrix + matrix.T).sign()


def wholly_listed(listed: Matrix, measured: NodeMask, blocks: Blocks) -> NodeMask:
    """Mark the nodes all of whose pairs with measured nodes are listed."""
    sizes = np.bincount(blocks.kind[measured], minlength=len(blocks.joins))
    pairs = blocks.joins @ sizes + sizes @ blocks.joins - 2 * blocks.joins.diagonal()
    count = listed @ measured + listed.T @ measured
    return (count > 0) & (count >= pairs[blocks.kind])
