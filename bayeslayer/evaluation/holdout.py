"""Hiding part of a layer, and choosing the pairs on which a model is then scored."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.non_links import sample_non_links
from bayeslayer.network.target import Target
from bayeslayer.support.errors import InputError


class Holdout(NamedTuple):
    net: Multiplex  # without the hidden links: all that a model may see
    nodes: np.ndarray  # True for each node whose pairs are all hidden
    i: np.ndarray
    j: np.ndarray
    is_link: np.ndarray
    weight: np.ndarray  # how many pairs each stands for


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
    rest = Multiplex(
        parts_of(net).with_weights(target.name, kept if target.directed else kept + kept.T)
    )

    scored = hidden | whole_layer
    touching = nodes if by_node and not whole_layer else None
    i, j, each = sample_non_links(target, non_links, rng, touching)
    if not len(i):
        raise InputError(
            f"Found no non-link in layer {target.name!r} to score its hidden links against; choose "
            "a sparser layer, or raise non_links."
        )
    is_link = np.arange(scored.sum() + len(i)) < scored.sum()
    i, j = np.r_[links.row[scored], i], np.r_[links.col[scored], j]
    return Holdout(rest, nodes, i, j, is_link, np.where(is_link, 1, each))


def _some(count: int, share: float, rng: np.random.Generator) -> np.ndarray:
    """Mark a share of the items: at least one, and all only if the share is 1."""
    return rng.permutation(count) < max(1, min(round(share * count), count - (share < 1)))
