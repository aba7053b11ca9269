"""Channels that count short paths in the target."""

from collections.abc import Iterator

import numpy as np

from bayeslayer.evidence.channel import Channel, of_chain
from bayeslayer.evidence.keys import Key, Reason
from bayeslayer.evidence.sources import Sources
from bayeslayer.linalg.patterns import compact, entries, reciprocal, times_columns, with_values
from bayeslayer.utils.arrays import Matrix


def channels(sources: Sources) -> Iterator[Channel]:
    links, graph = sources.links, sources.graph
    yield via_neighbours(Key(Reason.NEIGHBOURS), graph)
    yield _paths_of_three(Key(Reason.PATHS), graph, graph)
    if sources.target.directed:
        reverse = compact(links.T)
        yield _paths_of_three(
            Key(Reason.PATHS, "sources with the same targets have it"), links, reverse
        )
        yield Channel(Key(Reason.REVERSE), reverse)


def via_neighbours(key: Key, graph: Matrix) -> Channel:
    """G·D⁻¹·G: shared neighbours, of which a hub counts for little."""
    return of_chain(key, times_columns(graph, reciprocal(graph.sum(axis=1))), graph)


def _paths_of_three(key: Key, links: Matrix, reverse: Matrix) -> Channel:
    """G·B·G with B_kl = G_lk / √(in_k·out_l), less the walks through the pair's own link.

    At a link (i, j), the walks that begin with it weigh Σ_l B_jl, those that end with it weigh
    Σ_k B_ki, and the one that does both weighs B_ji.
    """
    outgoing, incoming = (reciprocal(np.sqrt(np.diff(each.indptr))) for each in (links, reverse))
    (i, j), (k, m) = entries(links), entries(reverse)
    middle = with_values(reverse, incoming[k] * outgoing[m])
    own = middle.sum(axis=1)[j] + middle.sum(axis=0)[i] - incoming[j] * outgoing[i]
    return Channel(key, with_values(links, -own), chain=(links, middle, links))
