"""Channels that are no product of sparse matrices, and so are worked out among the core only."""

from collections.abc import Iterator
from typing import Annotated, TypeAlias

import numpy as np
from scipy import sparse

from bayeslayer.evidence.channel import ROUNDING, Channel, without_noise
from bayeslayer.evidence.core import Core
from bayeslayer.evidence.keys import Key, Reason
from bayeslayer.evidence.sources import Sources
from bayeslayer.support.arrays import Floats, Matrix

Square: TypeAlias = Annotated[Floats, "core core"]

_SHARPENED = (Key(Reason.NEIGHBOURS), Key(Reason.NEIGHBOURS_ACROSS))
_FULL = 0.02  # above this share of entries, a dense product is the quicker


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
    if sources.lenders.chosen:
        yield from _from_similar_layers(links, sources, core)


def _from_target(links: Square, directed: bool) -> Iterator[tuple[Key, Square]]:
    graph = np.maximum(links, links.T)
    common, degree = graph @ graph, graph.sum(axis=1, keepdims=True) - graph
    overlap = common / (degree + degree.T - common + 1)
    yield Key(Reason.NEIGHBOURS, "share of neighbours in common"), overlap**2
    yield Key(Reason.LONGER_PATHS), _diffusion(graph)

    def votes(squarings: int, doubt: float) -> tuple[Square, Square]:
        rows = _peer_votes(links, squarings, doubt)
        return rows, (_peer_votes(links.T, squarings, doubt) if directed else rows).T

    rows, columns = votes(squarings=0, doubt=1e-2)
    yield Key(Reason.ALIKE, "peers of both nodes have it"), rows * columns
    rows, columns = votes(squarings=2, doubt=1e-4)
    yield Key(Reason.ALIKE, "closest peers of both nodes have it"), rows * columns
    either = np.square(rows**2) + np.square(columns**2)
    yield Key(Reason.ALIKE, "closest peers of either node have it"), either


def _from_similar_layers(
    links: Square, sources: Sources, core: Core
) -> Iterator[tuple[Key, Square]]:
    """Ask the look-alikes, nodes that behave alike in the chosen layers, if they have the link."""
    target, nodes = sources.target, core.nodes
    layers = [sources.lenders.layers[name] for name in sources.lenders.chosen]
    known = np.outer(target.measured[nodes], target.measured[nodes]) - core.cut(target.unknown)
    known *= target.blocks.hold(nodes[:, None], nodes)
    rows = columns = _likeness(sparse.hstack(layers, format="csr")[nodes].sign())
    if target.directed:
        columns = _likeness(sparse.vstack(layers, format="csr")[:, nodes].sign().T)
    rows = (rows @ links) / (rows @ known + ROUNDING)
    columns = (links @ columns) / (known @ columns + ROUNDING)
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


def _peer_votes(links: Square, squarings: int, doubt: float) -> Square:
    """Return the share of i's peers that link to j, peers being weighted by a power of the cosine.

    The squared cosine is squared again so many times. ``doubt`` is the weight of an imagined peer
    without links.
    """
    common, size = links @ links.T, links.sum(axis=1) + 1

    def weights(shared: Square, own_size: Floats) -> Square:
        values = shared**2 / np.outer(own_size, size)
        for _ in range(squarings):
            values *= values
        return _off_diagonal(values)

    plain = weights(common, size)
    share = (plain @ links) / (plain.sum(axis=1, keepdims=True) - plain + doubt)
    # Without the link (i, j), i is one smaller and shares one less with the peers that have j.
    smaller = np.maximum(size - 1, 1)
    holding, lacking = weights(np.maximum(common - 1, 0), smaller) @ links, weights(common, smaller)
    total = holding + lacking.sum(axis=1, keepdims=True) - lacking @ links - lacking
    return np.where(links > 0, holding / (total + doubt), share)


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
