"""What a model is told: the target layer as far as it is known, and the layers to borrow from."""

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from scipy import sparse

from bayeslayer.network.blocks import Blocks
from bayeslayer.network.kinds import blocks_of
from bayeslayer.network.listed_pairs import pair_matrix, wholly_listed
from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.simhash import similarity
from bayeslayer.support.arrays import values_at
from bayeslayer.support.errors import InputError
from bayeslayer.support.labels import NodeIndex, as_list, plain, unknown_label
from bayeslayer.support.settings import Settings


@dataclass(frozen=True)
class Target:
    """The layer to complete. Every matrix holds an undirected pair both ways."""

    name: Any
    index: NodeIndex
    directed: bool
    links: sparse.csr_array  # counts, or 1 for each link
    unknown: sparse.csr_array  # unmeasured pairs of two measured nodes
    measured: np.ndarray  # False for a node all of whose pairs are unknown
    absent: sparse.csr_array
    blocks: Blocks

    @property
    def n_nodes(self) -> int:
        return len(self.index)

    @property
    def n_links(self) -> int:
        return self.links.nnz // (1 if self.directed else 2)

    def is_known(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        """Say which pairs are in the likelihood."""
        pair = (i != j) & self.blocks.hold(i, j)
        return pair & self.measured[i] & self.measured[j] & (values_at(self.unknown, i, j) == 0)


@dataclass(frozen=True)
class Lenders:
    """The other layers, symmetrised if the target is undirected."""

    layers: dict[Hashable, sparse.csr_array]  # all that may be used, the most similar first
    similarity: dict[Hashable, float]
    n_chosen: int

    @property
    def chosen(self) -> dict[Hashable, float]:
        """The layers with a weight of their own, and their similarity."""
        return dict(islice(self.similarity.items(), self.n_chosen))


def describe_target(
    net: Multiplex,
    layer: Any,
    counts: bool = False,
    similar: Any = None,
    unknown: Any = None,
    unknown_nodes: Any = None,
    absent: Any = None,
) -> Target:
    index = parts_of(net).index
    if len(index) < 2:
        raise InputError("The network has one node and so no pairs; give at least two nodes.")
    name = parts_of(net).find(layer)
    if name is not None:
        links, directed = parts_of(net).layers[name].weights, parts_of(net).layers[name].directed
    elif similar is None or not isinstance(layer, Hashable):
        error = unknown_label("layer", layer, net.layers)
        raise InputError(f"{error} For a new layer, name layers like it with similar (--similar).")
    else:
        name, links = plain(layer), sparse.csr_array((len(index), len(index)))
        directed = any(net.is_directed(other) for other in as_list(similar))

    parts = parts_of(net)
    own = parts.layers.get(name)
    by_itself = own is not None and (own.joins or own.weights.nnz or similar is None)
    guides = [name] if by_itself else [parts.resolve(other) for other in as_list(similar)]
    blocks = blocks_of(parts, guides, directed)

    measured = np.arange(len(index)) < len(index) - parts.n_new
    if unknown_nodes is not None:
        measured[index.positions(unknown_nodes)] = False
    for node in index.take(np.flatnonzero(~measured & (links.sum(0) + links.sum(1) > 0))[:1]):
        raise InputError(f"{node!r} has a link in layer {name!r}; take it out of unknown_nodes.")
    pairs = {
        "unknown": pair_matrix("unknown", unknown, index, directed, blocks),
        "absent": pair_matrix("absent", absent, index, directed, blocks),
    }
    clashes = [
        (pairs["unknown"], links, "unknown", f"a link of layer {name!r}"),
        (pairs["absent"], links, "absent", f"a link of layer {name!r}"),
        (pairs["unknown"], pairs["absent"], "unknown", "also absent"),
    ]
    for first, second, option, reason in clashes:
        for pair in np.transpose(first.multiply(second).nonzero())[:1]:
            raise InputError(f"{tuple(index.take(pair))} is {reason}; take it out of {option}.")
    # Listing all of a node's pairs as unknown is the same as naming the node.
    measured &= ~wholly_listed(pairs["unknown"], measured, blocks)
    keep = sparse.diags_array(measured.astype(float))
    unknown_pairs = sparse.csr_array(keep @ pairs["unknown"] @ keep).sorted_indices()
    links = links if counts else links.sign()
    return Target(name, index, directed, links, unknown_pairs, measured, pairs["absent"], blocks)


def choose_lenders(net: Multiplex, target: Target, settings: Settings, similar: Any) -> Lenders:
    """Choose layers by SimHash, or take those that the user named."""
    if not target.n_links and (similar is None or settings.model == "mle"):
        raise InputError(
            f"Layer {target.name!r} has no links to learn from; name the layers that resemble it "
            "with similar (--similar), under the model adaptive or paper."
        )
    if settings.model == "mle":
        if similar is not None:
            raise InputError("The model mle uses no other layer; drop similar, or use paper.")
        return Lenders({}, {}, 0)

    named = None if similar is None else named_layers(net, target, similar)
    if named and not target.n_links:
        ranked = dict.fromkeys(named, 1.0)
    else:
        found = similarity(net, target.name, settings.bits, settings.metric).clip(lower=0)
        ranked = {name: mu for name, mu in found.items() if named is None or name in named}
    if not ranked and settings.model == "paper":
        raise InputError(
            f"The model paper needs a layer with links beside {target.name!r}; add one, or use "
            "the model adaptive or mle."
        )
    n_chosen = len(ranked) if named else min(len(ranked), settings.n_similar)
    if settings.model == "paper":
        ranked = dict(islice(ranked.items(), n_chosen))
    layers = {name: oriented(net, name, target, settings.counts) for name in ranked}
    return Lenders(layers, ranked, n_chosen)


def oriented(net: Multiplex, name: Hashable, target: Target, counts: bool) -> sparse.csr_array:
    """Return another layer as the target's likelihood sees it."""
    layer = parts_of(net).layers[name]
    weights = layer.weights if counts else layer.weights.sign()
    return weights.maximum(weights.T) if layer.directed and not target.directed else weights


def named_layers(net: Multiplex, target: Target, similar: Any) -> list[Hashable]:
    names = list(dict.fromkeys(parts_of(net).resolve(each) for each in as_list(similar)))
    if not names:
        raise InputError("similar is empty; name at least one layer.")
    for name in names:
        if name == target.name:
            raise InputError(f"Layer {name!r} is the target itself; take it out of similar.")
        if not parts_of(net).layers[name].weights.nnz:
            raise InputError(f"Layer {name!r} has no links to lend; take it out of similar.")
    return names
