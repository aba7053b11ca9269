"""The pairs of kinds that a layer joins: as its links show, or as the user states."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Annotated, TypeAlias

import numpy as np
from scipy import sparse

from bayeslayer.network.blocks import Blocks
from bayeslayer.network.node_data import Categories
from bayeslayer.network.parts import Parts
from bayeslayer.utils.arrays import Bools
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.labels import ByLabel, as_list, as_text, unknown_label

Joins: TypeAlias = ByLabel[Iterable[tuple[str, str]]]


def with_joins(parts: Parts, joins: Joins) -> Parts:
    """State which kinds some layers join, and check all that has been stated."""
    if not isinstance(joins, Mapping):
        raise InputError("Give joins as a dict such as {'binding': [('drug', 'protein')]}.")
    layers = dict(parts.layers)
    for layer, stated in joins.items():
        pairs: list[object] = [*as_list(stated)]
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


def links_by_kind(parts: Parts, name: Hashable) -> sparse.coo_array:
    """Return each link once, with the same kind as the source wherever direction allows."""
    layer = parts.layers[name]
    links = layer.links()
    if parts.kinds is None or layer.directed:
        return links
    kind, (i, j) = blocks_of(parts, [name], False).kind, links.coords
    ends = np.where(kind[i] <= kind[j], (i, j), (j, i))
    return sparse.coo_array((links.data, tuple(ends)), links.shape)
