"""Hiding part of a layer, and choosing the pairs on which a model is then scored."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.non_links import sample_non_links
from bayeslayer.network.parts import Parts
from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import Bools, Ends, Ints, Matrix, NodeMask, PairMask, Pairs, PerPair
from bayeslayer.utils.errors import InputError


class Holdout(NamedTuple):
    net: Multiplex  # without the hidden links: all that a model may see
    nodes: NodeMask  # True for each node whose pairs are all hidden
    i: Ends
    j: Ends
    is_link: PairMask
    weight: PerPair  # how many pairs each stands for

    def with_non_links(self, i: Ends, j: Ends, target: Target) -> "Holdout":
        """Add non-links that each stand for themselves, and take them out of the sample."""

        def cells(a: Ends, b: Ends) -> Ints:
            a, b = (a, b) if target.directed else (np.minimum(a, b), np.maximum(a, b))
            return a.astype(np.int64) * target.n_nodes + b

        stay = ~np.isin(cells(self.i, self.j), cells(i, j))
        return self._replace(
            i=np.r_[self.i[stay], i],
            j=np.r_[self.j[stay], j],
            is_link=np.r_[self.is_link[stay], np.zeros(len(i), bool)],
            weight=np.r_[self.weight[stay], np.ones(len(i))],
        )


def hold_out(
    net: Multiplex,
    target: Target,
    share: float,
    rng: np.random.Generator,
    by_node: bool,
    whole_layer: bool,
    non_links: int,
) -> Holdout:
    links = parts_of(net).layers[target.name].links()
    nodes = np.zeros(target.n_nodes, bool)
    if by_node:
        linked = np.union1d(links.row, links.col)
        # Choosing among all nodes keeps a node's being hidden from telling that it has links.
        while not nodes[linked].any():
            nodes = _some(target.n_nodes, share, rng) & target.measured
        hidden = nodes[links.row] | nodes[links.col]
    else:
        hidden = _some(links.nnz, share, rng)
    kept = sparse.csr_array(
        (links.data[~hidden], (links.row[~hidden], links.col[~hidden])), shape=links.shape
    )
    rest = _training_network(net, target, kept if target.directed else kept + kept.T)
    scored = hidden | whole_layer
    touching = nodes if by_node and not whole_layer else None
    others = sample_non_links(target, non_links, rng, touching)
    return _split(rest, target, nodes, (links.row[scored], links.col[scored]), others)


def what_came_later(
    net: Multiplex, target: Target, rng: np.random.Generator, non_links: int
) -> Holdout:
    """Score the links that ``target`` has and ``net`` lacks."""
    i, j = (target.links.sign() > parts_of(net).layers[target.name].weights.sign()).nonzero()
    once = target.directed | (i < j)
    others = sample_non_links(target, non_links, rng)
    seen, nobody = _without_hints(parts_of(net)), np.zeros(target.n_nodes, bool)
    return _split(seen, target, nobody, (i[once], j[once]), others)


def _training_network(net: Multiplex, target: Target, kept: Matrix) -> Multiplex:
    """Return the network with fewer links. Its layer still joins the kinds that are scored."""
    parts, names = parts_of(net), target.blocks.names
    pairs = np.argwhere(target.blocks.joins) if names else ()
    joins = tuple((names[a], names[b]) for a, b in pairs if target.directed or a <= b)
    # ``side`` would tell which nodes have hidden links.
    layer = replace(parts.layers[target.name], weights=kept, side=None, joins=joins)
    return _without_hints(replace(parts, layers=parts.layers | {target.name: layer}))


def _without_hints(parts: Parts) -> Multiplex:
    """Drop what else may name a hidden link: the dated rows, the notes and the files."""
    return Multiplex(replace(parts, dated=None, notes=(), files=()))


def _split(
    net: Multiplex, target: Target, nodes: NodeMask, links: Pairs, others: tuple[Ends, Ends, float]
) -> Holdout:
    i, j, each = others
    if not len(i):
        raise InputError(
            f"Found no non-link in layer {target.name!r} to score its hidden links against; choose "
            "a sparser layer, or raise non_links."
        )
    is_link = np.arange(len(links[0]) + len(i)) < len(links[0])
    i, j = np.r_[links[0], i], np.r_[links[1], j]
    return Holdout(net, nodes, i, j, is_link, np.where(is_link, 1, each))


def _some(count: int, share: float, rng: np.random.Generator) -> Bools:
    """Mark a share of the items: at least one, and all only if the share is 1."""
    return rng.permutation(count) < max(1, min(round(share * count), count - (share < 1)))
