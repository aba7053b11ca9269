"""What a model is told: the target layer as far as it is known, and the layers to borrow from."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import reduce
from itertools import islice
from operator import add

import numpy as np
from scipy import sparse

from bayeslayer.network.blocks import Blocks
from bayeslayer.network.joins import blocks_of
from bayeslayer.network.listed_pairs import PairList, pair_matrix, wholly_listed
from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.parts import Parts
from bayeslayer.network.simhash import similarity
from bayeslayer.utils.arrays import Ends, Matrix, NodeMask, PairMask, values_at
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.labels import NodeIndex, OneOrMore, as_list, plain, unknown_label
from bayeslayer.utils.settings import Settings


@dataclass(frozen=True)
class Target:
    """The layer to complete. Every matrix holds an undirected pair both ways."""

    name: Hashable
    index: NodeIndex
    directed: bool
    links: Matrix  # counts, or 1 for each link
    unknown: Matrix  # unmeasured pairs of two measured nodes
    measured: NodeMask  # False for a node all of whose pairs are unknown
    absent: Matrix
    blocks: Blocks
    names: tuple[str, ...] = ()  # for people to read: one for each node, or none at all

    def name_of(self, node: int) -> str:
        """Return what people call a node: its name, or else its label."""
        return (self.names[node] if self.names else "") or str(self.index.labels[node])

    @property
    def n_nodes(self) -> int:
        return len(self.index)

    @property
    def n_links(self) -> int:
        return self.links.nnz // (1 if self.directed else 2)

    @property
    def n_non_links(self) -> int:
        """The number of measured pairs that are no link."""
        sides = [(a & self.measured, b & self.measured) for a, b in self.blocks]
        cells = sum(int(a.sum()) * int(b.sum()) - int((a & b).sum()) for a, b in sides)
        return (cells - self.unknown.nnz) // (1 if self.directed else 2) - self.n_links

    def is_known(self, i: Ends, j: Ends) -> PairMask:
        """Say which pairs are in the likelihood."""
        pair = (i != j) & self.blocks.hold(i, j)
        return pair & self.measured[i] & self.measured[j] & (values_at(self.unknown, i, j) == 0)


@dataclass(frozen=True)
class AuxiliaryLayers:
    """The other layers, symmetrised if the target is undirected."""

    layers: dict[Hashable, Matrix]  # all that may be used, the most similar first
    similarity: dict[Hashable, float]
    n_chosen: int
    # The layers that have a direction, as they were recorded, for naming their real links.
    one_way: dict[Hashable, Matrix] = field(default_factory=dict)
    weights: dict[Hashable, Matrix] = field(default_factory=dict)  # of the layers where they vary

    @property
    def chosen(self) -> dict[Hashable, float]:
        """The layers with a weight of their own, and their similarity."""
        return dict(islice(self.similarity.items(), self.n_chosen))

    def chosen_sum(self) -> Matrix:
        """Return how many of the chosen layers hold each pair."""
        return reduce(add, (self.layers[name].sign() for name in self.chosen))


def describe_target(
    net: Multiplex,
    layer: Hashable,
    counts: bool = False,
    similar: OneOrMore = None,
    unknown: PairList | None = None,
    unknown_nodes: OneOrMore = None,
    absent: PairList | None = None,
) -> Target:
    parts = parts_of(net)
    index = parts.index
    name, links, directed, blocks = _wanted_layer(parts, layer, similar)
    measured = np.arange(len(index)) < len(index) - parts.n_new
    if unknown_nodes is not None:
        measured[index.positions(unknown_nodes)] = False
    for node in index.take(np.flatnonzero(~measured & (links.sum(0) + links.sum(1) > 0))[:1]):
        raise InputError(f"{node!r} has a link in layer {name!r}; take it out of unknown_nodes.")
    open_pairs = pair_matrix("unknown", unknown, index, directed, blocks)
    absent_pairs = pair_matrix("absent", absent, index, directed, blocks)
    clashes = [
        (open_pairs, links, "unknown", f"a link of layer {name!r}"),
        (absent_pairs, links, "absent", f"a link of layer {name!r}"),
        (open_pairs, absent_pairs, "unknown", "also absent"),
    ]
    for first, second, option, reason in clashes:
        for pair in np.transpose(first.multiply(second).nonzero())[:1]:
            raise InputError(f"{tuple(index.take(pair))} is {reason}; take it out of {option}.")
    # Listing all of a node's pairs as unknown is the same as naming the node.
    measured &= ~wholly_listed(open_pairs, measured, blocks)
    keep = sparse.diags_array(measured.astype(float))
    open_pairs = sparse.csr_array(keep @ open_pairs @ keep).sorted_indices()
    links = links if counts else links.sign()
    return Target(
        name, index, directed, links, open_pairs, measured, absent_pairs, blocks, parts.names
    )


def _wanted_layer(
    parts: Parts, layer: Hashable, similar: OneOrMore
) -> tuple[Hashable, Matrix, bool, Blocks]:
    """Return a layer's label, links, direction and blocks. A new one takes after ``similar``."""
    if len(parts.index) < 2:
        raise InputError("The network has one node and so no pairs; give at least two nodes.")
    name = parts.find(layer)
    if name is None and (similar is None or not isinstance(layer, Hashable)):
        error = unknown_label("layer", layer, parts.layers)
        raise InputError(f"{error} For a new layer, name layers like it with similar (--similar).")
    guides = [] if similar is None else [parts.resolve(other) for other in as_list(similar)]
    if name is None:
        directed = any(parts.layers[other].directed for other in guides)
        empty = sparse.csr_array((len(parts.index),) * 2)
        return plain(layer), empty, directed, blocks_of(parts, guides, directed)
    own = parts.layers[name]
    guides = [name] if own.joins or own.weights.nnz else guides
    return name, own.weights, own.directed, blocks_of(parts, guides, own.directed)


def choose_auxiliary_layers(
    net: Multiplex, target: Target, settings: Settings, similar: OneOrMore
) -> AuxiliaryLayers:
    """Choose layers by SimHash, or take those that the user named."""
    if not target.n_links and (similar is None or settings.model == "mle"):
        raise InputError(
            f"Layer {target.name!r} has no links to learn from; name the layers that resemble it "
            "with similar (--similar), under the model adaptive or paper."
        )
    if settings.model == "mle":
        if similar is not None:
            raise InputError("The model mle uses no other layer; drop similar, or use paper.")
        return AuxiliaryLayers({}, {}, 0)

    named = None if similar is None else named_layers(net, target, similar)
    if named and not target.n_links:
        ranked = dict.fromkeys(named, 1.0)
        if settings.model == "adaptive":  # which learns from the rest what the named layers miss
            every = {x: oriented(net, x, target, False) for x in parts_of(net).linked_layers()}
            summed = reduce(add, (every.pop(name) for name in named))
            ranked |= by_overlap(summed, every)
    else:
        found = similarity(net, target.name, settings.bits, settings.metric).clip(lower=0)
        ranked = {name: mu for name, mu in found.items() if named is None or name in named}
    if not ranked and settings.model == "paper":
        raise InputError(
            f"The model paper needs a layer with links beside {target.name!r}; add one, or use "
            "the model adaptive or mle."
        )
    n_chosen = len(named) if named else min(len(ranked), settings.n_similar)
    if settings.model == "paper":
        ranked = dict(islice(ranked.items(), n_chosen))
    layers = {name: oriented(net, name, target, settings.counts) for name in ranked}
    recorded = parts_of(net).layers
    one_way = {
        name: layer if target.directed else recorded[name].weights
        for name, layer in layers.items()
        if recorded[name].directed
    }
    weights = {
        name: oriented(net, name, target, counts=True)
        for name in layers
        if settings.model == "adaptive" and np.ptp(recorded[name].weights.data)
    }
    return AuxiliaryLayers(layers, ranked, n_chosen, one_way, weights)


def by_overlap(links: Matrix, layers: dict[Hashable, Matrix]) -> dict[Hashable, float]:
    """Return the cosine of each layer's links with the given ones, the largest first."""
    size = np.sqrt(links.data @ links.data)
    found = {
        name: values_at(links, *x.nonzero()).sum() / (size * x.nnz**0.5)
        for name, x in layers.items()
    }
    return {name: float(found[name]) for name in sorted(found, key=lambda name: -found[name])}


def oriented(net: Multiplex, name: Hashable, target: Target, counts: bool) -> Matrix:
    """Return another layer as the target's likelihood sees it."""
    layer = parts_of(net).layers[name]
    weights = layer.weights if counts else layer.weights.sign()
    return weights.maximum(weights.T) if layer.directed and not target.directed else weights


def named_layers(net: Multiplex, target: Target, similar: OneOrMore) -> list[Hashable]:
    names = list(dict.fromkeys(parts_of(net).resolve(each) for each in as_list(similar)))
    if not names:
        raise InputError("similar is empty; name at least one layer.")
    for name in names:
        if name == target.name:
            raise InputError(f"Layer {name!r} is the target itself; take it out of similar.")
        if not parts_of(net).layers[name].weights.nnz:
            raise InputError(f"Layer {name!r} has no links to lend; take it out of similar.")
    return names
