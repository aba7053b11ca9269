"""Kinds of node, and the pairs of kinds that each layer joins."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Annotated, TypeAlias

import numpy as np
import pandas as pd

from bayeslayer.network.blocks import Blocks
from bayeslayer.network.matching import by_node, carried_columns
from bayeslayer.network.node_data import Categories
from bayeslayer.network.parts import Parts
from bayeslayer.support.arrays import Bools
from bayeslayer.support.errors import InputError, counted
from bayeslayer.support.labels import as_list, as_text, examples, unknown_label

Kinds: TypeAlias = "pd.Series | pd.DataFrame | Mapping[Hashable, Hashable] | str"
Joins: TypeAlias = Mapping[Hashable, Iterable[tuple[str, str]]]

NO_KIND = "no kind"
MOST_KINDS = 100  # the work of a fit grows with their number
TWO_KINDS_HINT = "so they look like two kinds of node; say so with with_kinds (--kinds)."
_NO_KIND_HINT = f"They count as one more kind, {NO_KIND!r}."


def with_kinds(parts: Parts, kinds: Kinds, add_nodes: bool = False) -> Parts:
    """Give the listed nodes their kinds. The others keep theirs."""
    parts, rows = by_node(parts, _as_table(parts, kinds), "the kinds", add_nodes, same_kind=False)
    if rows.shape[1] != 1:
        raise InputError(
            f"The kinds have {counted(rows.shape[1], 'column')} beside the labels; give one."
        )
    given = rows.iloc[:, 0].dropna().map(as_text).astype(object)
    given = given[given != ""]
    if given.empty:
        raise InputError("The kinds are all blank; give each node one, such as 'drug'.")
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

    notes = [note for note in parts.notes if not note.endswith((TWO_KINDS_HINT, _NO_KIND_HINT))]
    if left := parts.index.take(np.flatnonzero(each == NO_KIND)):
        notes.append(
            f"The kinds leave out {counted(len(left), 'node')}: {examples(left)}. {_NO_KIND_HINT}"
        )
    codes = pd.Index(names).get_indexer(each).astype(np.int32)
    return replace(parts, kinds=Categories(codes, names), notes=tuple(notes))


def _as_table(parts: Parts, kinds: Kinds) -> pd.DataFrame:
    if isinstance(kinds, str):
        return carried_columns(parts, [kinds])
    if isinstance(kinds, Mapping):
        labels = pd.Index(list(kinds), dtype=object, tupleize_cols=False)
        kinds = pd.Series(list(kinds.values()), labels, dtype=object)
    table = kinds.to_frame("kind") if isinstance(kinds, pd.Series) else kinds
    if not isinstance(table, pd.DataFrame) or not all(
        isinstance(kind, Hashable) for kind in table.to_numpy().flat
    ):
        raise InputError("Give the kinds as a Series or dict from node to kind: {'D1': 'drug'}.")
    return table


def with_joins(parts: Parts, joins: Joins) -> Parts:
    """State which kinds some layers join, and check all that has been stated."""
    if not isinstance(joins, Mapping):
        raise InputError("Give joins as a dict such as {'binding': [('drug', 'protein')]}.")
    layers = dict(parts.layers)
    for layer, stated in joins.items():
        pairs = as_list(stated)
        if len(pairs) == 2 and all(isinstance(each, str) for each in pairs):
            pairs = [pairs]
        named = [tuple(map(as_text, as_list(pair))) for pair in pairs]
        if not named or any(len(pair) != 2 for pair in named):
            raise InputError(f"joins holds {stated!r}; give pairs such as ('drug', 'protein').")
        name = parts.resolve(layer)
        layers[name] = replace(layers[name], joins=tuple((a, b) for a, b in named))
    parts = replace(parts, layers=layers)
    for name in (name for name, layer in layers.items() if layer.joins):
        if parts.kinds is None:
            raise InputError("The nodes have no kinds to join; give the kinds (--kinds) too.")
        kind, names = parts.kinds
        i, j = layers[name].weights.nonzero()
        for bad in np.flatnonzero(~_joined(parts.kinds, parts, name)[kind[i], kind[j]])[:1]:
            source, target = parts.index.take(np.array([i[bad], j[bad]]))
            raise InputError(
                f"Layer {name!r} links {source!r} to {target!r}; add "
                f"{(names[kind[i[bad]]], names[kind[j[bad]]])} to its joins, or correct the kinds."
            )
    return parts


def _joined(kinds: Categories, parts: Parts, name: Hashable) -> Annotated[Bools, "kinds kinds"]:
    layer = parts.layers[name]
    joins = np.zeros((len(kinds.values),) * 2, bool)
    if not layer.joins:
        joins[tuple(kinds.codes[end] for end in layer.weights.nonzero())] = True
    for pair in layer.joins:
        for stray in (kind for kind in pair if kind not in kinds.values):
            raise unknown_label("kind", stray, kinds.values)
        joins[tuple(map(kinds.values.index, pair))] = True
    return joins if layer.directed else joins | joins.T


def blocks_of(parts: Parts, layers: list[Hashable], directed: bool) -> Blocks:
    """Return the pairs that any of the layers joins, with the kind of their sources first."""
    if parts.kinds is None:
        return Blocks.whole(len(parts.index))
    kind, names = parts.kinds
    joins, lead = np.zeros((len(names),) * 2, bool), np.zeros(len(names))
    for name in layers:
        joins |= _joined(parts.kinds, parts, name)
        layer = parts.layers[name]
        for source, target in layer.joins:
            lead[names.index(source)] += 1
            lead[names.index(target)] -= 1
        if layer.side is not None and not layer.joins:
            lead += np.bincount(kind, layer.side, len(names))
    joins |= not joins.any()  # with nothing to go by, every pair is a pair
    joins = joins if directed else joins | joins.T
    order = np.argsort(-np.sign(lead), kind="stable")
    renumbered = np.argsort(order).astype(np.int32)[kind]
    return Blocks(renumbered, joins[np.ix_(order, order)], tuple(names[k] for k in order))
