"""Inner folds: known links hidden on purpose, so that each fold looks like the question."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import NodeMask, PairMask, Pairs

_LEAST_SHARE, _MOST_SHARE = 0.1, 0.2  # of the links that one fold hides
_LINKS_A_FOLD = 60  # the share rises until a fold hides this many
_MOST_FOLDS = 5
_PARTS_OF_NODES = 10  # each can be a fold, since there are far fewer nodes than links to learn from
_MANY_NODES = 500  # where all parts of so many would be folds, half as many parts serve as well
_ENOUGH = 8000  # hidden links; no fold is added once there are this many


class Fold(NamedTuple):
    target: Target  # without the hidden links
    hidden: Pairs
    share: float  # the chance that a link among the pairs in question is hidden
    nodes: NodeMask | None = None  # the nodes all of whose pairs are hidden, in a fold of nodes


def hidden_in_each(target: Target) -> int:
    """Return the number of links that a fold of links hides."""
    share = np.clip(_LINKS_A_FOLD / target.n_links, _LEAST_SHARE, _MOST_SHARE)
    return int(share * target.n_links)


def folds_of_links(target: Target, rng: np.random.Generator) -> Iterator[Fold]:
    """Hide links at random, other ones in each fold. They pass for non-links."""
    links, size = _each_once(target), hidden_in_each(target)
    turn = rng.permutation(links.nnz) // size
    for number in range(min(_MOST_FOLDS, _enough(size))):
        hidden = turn == number
        yield Fold(*_without(target, links, hidden), float(hidden.mean()))


def folds_of_nodes(target: Target, rng: np.random.Generator) -> Iterator[Fold]:
    """Take measured nodes for never measured, if some of their kind really are."""
    kind, links = target.blocks.kind, _each_once(target)
    like = np.flatnonzero(target.measured & np.isin(kind, kind[~target.measured]))
    halved = len(like) >= _MANY_NODES and links.nnz <= _ENOUGH
    parts = np.array_split(rng.permutation(like), _PARTS_OF_NODES // (1 + halved))
    for part in parts[: _enough(links.nnz / len(parts))]:
        nodes = np.isin(np.arange(target.n_nodes), part)
        hidden = nodes[links.row] | nodes[links.col]
        if hidden.any() and not hidden.all():
            rest, pairs = _without(target, links, hidden)
            keep = sparse.diags_array(~nodes * 1.0)
            unknown = sparse.csr_array(keep @ target.unknown @ keep).sorted_indices()
            rest = replace(rest, measured=target.measured & ~nodes, unknown=unknown)
            yield Fold(rest, pairs, 1.0, nodes)


def _enough(hidden_in_each: float) -> int:
    return int(np.ceil(_ENOUGH / hidden_in_each))


def _each_once(target: Target) -> sparse.coo_array:
    links = target.links.sorted_indices()
    return links.tocoo() if target.directed else sparse.triu(links, format="coo")


def _without(target: Target, links: sparse.coo_array, hidden: PairMask) -> tuple[Target, Pairs]:
    i, j = links.row.astype(np.int64), links.col.astype(np.int64)
    kept = sparse.csr_array((links.data[~hidden], (i[~hidden], j[~hidden])), shape=links.shape)
    rest = replace(target, links=kept if target.directed else sparse.csr_array(kept + kept.T))
    return rest, (i[hidden], j[hidden])
