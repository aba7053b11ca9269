"""Channels that are no product of sparse matrices, and so are worked out among the core only."""

from collections.abc import Iterator
from typing import Annotated, TypeAlias

import numpy as np
from scipy import sparse

from bayeslayer.evidence.channel import ROUNDING, Channel, without_noise
from bayeslayer.evidence.core import Core
from bayeslayer.evidence.keys import Key, Reason
from bayeslayer.evidence.sources import Sources
from bayeslayer.utils.arrays import Floats, Matrix

Square: TypeAlias = Annotated[Floats, "core core"]

_SHARPENED = (Key(Reason.NEIGHBOURS), Key(Reason.NEIGHBOURS_ACROSS))
_FULL = 0.02  # above this share of entries, a dense product is the quicker
# All peers, and the closest: how often p is doubled, and the weight of an imagined linkless peer.
_PEERS = ((0, 1e-2), (2, 1e-4))


def channels(sources: Sources) -> Iterator[Channel]:
    core = Core.of(sources)
    like_the_rest = isinstance(sources.earlier[Key(Reason.NEIGHBOURS)].stored, np.ndarray)
    for key, values in _recipes(sources, core):
        yield Channel(key, core.embed(values, dense=like_the_rest))


def _recipes(sources: Sources, core: Core) -> Iterator[tuple[Key, Square]]:
    links = core.cut(sources.links)
    yield from _from_target(links, sources.target.directed)
    for key in _SHARPENED:
        if key in sources.earlier:
            plain = sources.earlier[key].with_rows(core.nodes).with_columns(core.nodes)
            yield key.squared(), plain.dense() ** 2
    if sources.auxiliary.chosen:
        yield from _from_similar_layers(links, sources, core)


def _from_target(links: Square, directed: bool) -> Iterator[tuple[Key, Square]]:
    graph = np.maximum(links, links.T)
    common, degree = _for_products(graph) @ graph, graph.sum(axis=1, keepdims=True) - graph
    overlap = common / (degree + degree.T - common + 1)
    yield Key(Reason.NEIGHBOURS, "share of neighbours in common"), overlap**2
    yield Key(Reason.LONGER_PATHS), _diffusion(graph)

    by_rows = _peer_votes(links)
    by_columns = _peer_votes(links.T) if directed else by_rows
    yield Key(Reason.ALIKE, "peers of both nodes have it"), by_rows[0] * by_columns[0].T
    rows, columns = by_rows[1], by_columns[1].T
    yield Key(Reason.ALIKE, "closest peers of both nodes have it"), rows * columns
    either = np.square(rows**2) + np.square(columns**2)
    yield Key(Reason.ALIKE, "closest peers of either node have it"), either


def _from_similar_layers(
    links: Square, sources: Sources, core: Core
) -> Iterator[tuple[Key, Square]]:
    """Ask the look-alikes, nodes that behave alike in the chosen layers, if they have the link."""
    target, nodes = sources.target, core.nodes
    layers = [sources.auxiliary.layers[name] for name in sources.auxiliary.chosen]
    known = np.outer(target.measured[nodes], target.measured[nodes]) - core.cut(target.unknown)
    known *= target.blocks.hold(nodes[:, None], nodes)
    rows = columns = _likeness(sparse.hstack(layers, format="csr")[nodes].sign())
    if target.directed:
        columns = _likeness(sparse.vstack(layers, format="csr")[:, nodes].sign().T)
    factor = _for_products(links)
    rows = (rows @ factor) / (rows @ known + ROUNDING)
    columns = (factor @ columns) / (known @ columns + ROUNDING)
    name = "look-alikes of {} have it"
    yield Key(Reason.ALIKE, name.format("either node")), rows + columns
    yield Key(Reason.ALIKE, name.format("both nodes")), rows * columns
    held = core.cut(sources.chosen_votes)
    yield Key(Reason.ALIKE, name.format("either node")).times_votes(), (rows + columns) * held


def _likeness(profiles: Matrix) -> Square:
    """Return the fourth power of the cosine between the nodes' rows."""
    if profiles.nnz > _FULL * np.prod(profiles.shape, dtype=float):
        whole = profiles.astype(np.float32).toarray()
        common = (whole @ whole.T).astype(float)
    else:
        common = (profiles @ profiles.T).toarray()
    sizes = np.maximum(common.diagonal(), 1)
    return _off_diagonal(np.square(common**2 / np.outer(sizes, sizes)))


def _peer_votes(links: Square) -> list[Square]:
    """Return the share of i's peers that link to j, for each kind of peers.

    The peer k weighs (c_ik² / (s_i·s_k))ᵖ, where c counts shared partners and s is a degree plus 1.
    """
    factor, (i, j), size = _for_products(links), links.nonzero(), links.sum(axis=1) + 1
    common = _off_diagonal(factor @ links.T)
    weights = common**2 / np.outer(size, size)
    # Without the link (i, j), i is one smaller and shares one less with the peers that have j.
    fewer, growth = np.maximum(common - 1, 0) ** 2 / np.outer(size, size), size[i] / (size[i] - 1)
    shares = []
    for squarings, doubt in _PEERS:
        for _ in range(squarings):
            weights, fewer, growth = weights**2, fewer**2, growth**2
        votes, total = weights @ factor, weights.sum(axis=1, keepdims=True) - weights
        holding, lacking = growth * (fewer @ factor)[i, j], growth * (total[i, j] - votes[i, j])
        votes /= total + doubt
        votes[i, j] = holding / (holding + lacking + doubt)
        shares.append(votes)
    return shares


def _for_products(links: Square) -> Square | Matrix:
    return links if links.mean() > _FULL else sparse.csr_array(links)


def _diffusion(graph: Square, carry: float = 0.97, leak: float = 0.05) -> Square:
    """Return (D + leak·I − carry·G)⁻¹, a personalised PageRank, without each pair's own link.

    That link only touches the inverse of the pair's own 2 × 2 block, so all pairs are corrected
    at once, in closed form.
    """
    kernel = np.linalg.inv(np.diag(graph.sum(axis=1) + leak) - carry * graph)
    own, identity = kernel.diagonal(), np.eye(len(graph))
    determinant = np.outer(own, own) - kernel**2 + identity
    corner, coupling = own / determinant - graph, kernel / determinant - carry * graph
    return without_noise(coupling / (_off_diagonal(corner * corner.T - coupling**2) + identity))


def _off_diagonal(matrix: Square) -> Square:
    np.fill_diagonal(matrix, 0)
    return matrix
