"""Kinds of node: from a table, or from the two ends of a layer's links."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from heapq import nlargest

import numpy as np
import pandas as pd

from bayeslayer.network.matching import ByNode, by_node, misspelt, one_column
from bayeslayer.network.node_data import Categories
from bayeslayer.network.parts import Layer, Parts
from bayeslayer.utils.arrays import Ints
from bayeslayer.utils.errors import InputError, counted
from bayeslayer.utils.labels import as_list, as_text, examples

NO_KIND = "no kind"
MOST_KINDS = 100  # the work of a fit grows with their number
_TWO_KINDS_HINT = (
    "so it looks like two kinds of node. If so, name them with with_kinds(ends=…) (--ends), or "
    "give each node's kind (--kinds); otherwise pairs within a kind are ranked too."
)
# Were each link turned by a coin, no node would be at both ends with a chance of about
# 2^−Σ(degree − 1). This is the least such sum that is not put down to chance.
_BEYOND_CHANCE = 10
_WITNESSES = 5  # the largest layers, which may speak against two kinds
SIDES_HINT = "To name them, use with_kinds(ends=…) (--ends)."
_NO_KIND_HINT = f"They count as one more kind, {NO_KIND!r}."


def with_kinds(parts: Parts, kinds: ByNode, add_nodes: bool = False) -> Parts:
    """Give the listed nodes their kinds. The others keep theirs."""
    table = one_column(parts, kinds, "kind", "{'D1': 'drug'}")
    parts, rows = by_node(parts, table, "the kinds", add_nodes, same_kind=False)
    given = rows.iloc[:, 0].dropna().map(as_text).astype(object)
    given = given[given != ""]
    if given.empty:
        raise InputError("The kinds are all blank; give each node one, such as 'drug'.")
    if slips := misspelt(given):
        given, (rare, usual) = given.replace(slips), min(slips.items())
        parts = parts.noting(f"Joined kinds that are spelt nearly alike: {rare!r} is {usual!r}.")
    each = np.full(len(parts.index), NO_KIND, object)
    earlier: tuple[str, ...] = ()
    if parts.kinds is not None:
        earlier = parts.kinds.values
        each = np.array([*earlier, NO_KIND], object)[parts.kinds.codes]
    each[given.index] = given.to_numpy()
    used = set(each)
    names = tuple(n for n in dict.fromkeys([*earlier, *given.unique(), NO_KIND]) if n in used)
    if len(names) > MOST_KINDS or len(names) == len(each) > 3:
        raise InputError(
            f"There are {len(names):,} kinds for {counted(len(each), 'node')}, such as "
            f"{examples(names)}; give a few (at most {MOST_KINDS}), or use these as an attribute."
        )

    notes = [note for note in parts.notes if not asks_for_kinds(note)]
    if left := parts.index.take(np.flatnonzero(each == NO_KIND)):
        notes.append(
            f"The kinds leave out {counted(len(left), 'node')}: {examples(left)}. {_NO_KIND_HINT}"
        )
    codes = pd.Index(names).get_indexer(each).astype(np.int32)
    return replace(parts, kinds=Categories(codes, names), notes=tuple(notes))


def asks_for_kinds(note: str) -> bool:
    """Recognise the notes that further kinds may answer."""
    return note.endswith((_TWO_KINDS_HINT, _NO_KIND_HINT, SIDES_HINT))


def suggests_kinds(note: str) -> bool:
    """Recognise the note that waits for a fit, since with_kinds may yet answer it."""
    return note.endswith(_TWO_KINDS_HINT)


def _two_sided(parts: Parts) -> Iterator[tuple[Hashable, Ints]]:
    """Yield the layers whose links all join a source to a target, with each node's side."""
    for name, layer in parts.layers.items():
        side, links = layer.side, layer.weights
        if side is None or not links.nnz:
            continue
        starts = np.repeat(side, np.diff(links.indptr))
        opposite = (starts * side[links.indices] < 0).all()
        if opposite and (not layer.directed or (starts > 0).all()):
            yield name, side


def noting_two_kinds(parts: Parts) -> Parts:
    """Note the layers that look like two kinds of node, where no kinds are declared."""
    found = []
    largest = nlargest(_WITNESSES, parts.layers.values(), key=lambda layer: layer.weights.nnz)
    for name, side in _two_sided(parts):
        layer = parts.layers[name]
        degrees = layer.weights.nnz * (2 if layer.directed else 1)
        is_star = min(np.count_nonzero(side > 0), np.count_nonzero(side < 0)) < 2
        telling = degrees - np.count_nonzero(side) >= _BEYOND_CHANCE and not is_star
        if telling and not any(_ignores_sides(other, side) for other in largest):
            found.append(name)
    if not found:
        return parts
    where = f"layer{'s' * (len(found) > 1)} {examples(found)}"
    return parts.noting(f"No node is both a source and a target in {where}, {_TWO_KINDS_HINT}")


def _ignores_sides(layer: Layer, side: Ints) -> bool:
    """Say whether a layer has links both within and across the sides, as kinds seldom do."""
    signs = np.repeat(side, np.diff(layer.weights.indptr)) * side[layer.weights.indices]
    return bool((signs > 0).any() and (signs < 0).any())


def kinds_by_end(parts: Parts, ends: tuple[str, str]) -> dict[Hashable, str]:
    """Name the sources and the targets of the layers in which no node is both."""
    names = [as_text(name) for name in as_list(ends)]
    if len(names) != 2 or names[0] == names[1]:
        raise InputError(f"ends is {ends!r}; give two names, such as ('drug', 'protein').")
    sides = np.zeros(len(parts.index), np.int8)
    for name, side in _two_sided(parts):
        for node in parts.index.take(np.flatnonzero(sides * side < 0)[:1]):
            raise InputError(
                f"{node!r} is at one end of layer {name!r} and at the other end of another; give "
                "each node's kind (--kinds) in place of the ends."
            )
        sides = np.where(side, side, sides)
    if not sides.any():
        raise InputError(
            "In no layer are the sources apart from the targets; give each node's kind (--kinds) "
            "in place of the ends. Only read(ends=…) parts two kinds that share numbers."
        )
    if parts.kinds is not None:  # a matrix's empty row is of the kind of its other rows
        for kind in range(len(parts.kinds.values)):
            members = parts.kinds.codes == kind
            if len(seen := set(sides[members].tolist()) - {0}) == 1:
                sides[members] = seen.pop()
    return {
        node: name
        for name, end in zip(names, (1, -1), strict=True)
        for node in parts.index.take(np.flatnonzero(sides == end))
    }
