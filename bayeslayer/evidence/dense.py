"""Evidence channels that are no product of sparse matrices, and so need an N × N array.

As in ``evidence``, no value depends on its own pair's link.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from bayeslayer.evidence.channel import ROUNDING, Channel
from bayeslayer.evidence.keys import Key, Reason
from bayeslayer.network.target import Lenders, Target


def build_channels(target: Target, lenders: Lenders, others: list[Channel]) -> list[Channel]:
    """Return the dense channels, some of which sharpen ``others``."""
    recipes = list(_from_target(target))
    recipes += [
        (channel.key.squared(), channel.stored**2)
        for channel in others
        if channel.key in (Key(Reason.NEIGHBOURS), Key(Reason.NEIGHBOURS_ACROSS))
    ]
    if lenders.chosen:
        recipes += _from_similar_layers(target, lenders)
    return [Channel(key, _off_diagonal(x).astype(np.float32)) for key, x in recipes]


def without_noise(values: np.ndarray) -> np.ndarray:
    """Zero negative values, and the rounding error left where a link was taken out."""
    return np.where(values > ROUNDING, values, 0)


def _from_target(target: Target) -> Iterator[tuple[Key, np.ndarray]]:
    links = target.links.sign().toarray()
    graph = np.maximum(links, links.T)
    common, degree = graph @ graph, graph.sum(axis=1, keepdims=True) - graph
    overlap = common / (degree + degree.T - common + 1)
    yield Key(Reason.NEIGHBOURS, "share of neighbours in common"), overlap**2
    yield Key(Reason.LONGER_PATHS), _diffusion(graph)

    def votes(power: int, doubt: float) -> tuple[np.ndarray, np.ndarray]:
        rows = _peer_votes(links, power, doubt)
        return rows, (_peer_votes(links.T, power, doubt) if target.directed else rows).T

    rows, columns = votes(2, 1e-2)
    yield Key(Reason.ALIKE, "peers of both nodes have it"), rows * columns
    rows, columns = votes(8, 1e-4)
    yield Key(Reason.ALIKE, "closest peers of both nodes have it"), rows * columns
    yield Key(Reason.ALIKE, "closest peers of either node have it"), rows**4 + columns**4


def _from_similar_layers(target: Target, lenders: Lenders) -> Iterator[tuple[Key, np.ndarray]]:
    """Ask the look-alikes, nodes that behave alike in the chosen layers, if they have the link."""
    layers = [lenders.layers[name].sign() for name in lenders.chosen]
    links = target.links.sign().toarray()
    known = np.outer(target.measured, target.measured) - target.unknown.toarray()
    known *= target.blocks.hold(*np.indices(known.shape, sparse=True))
    rows = _likeness(sparse.hstack(layers, format="csr"))
    columns = _likeness(sparse.vstack(layers, format="csr").T) if target.directed else rows
    rows = (rows @ links) / (rows @ known + ROUNDING)
    columns = (links @ columns) / (known @ columns + ROUNDING)
    name = "look-alikes of {} have it"
    yield Key(Reason.ALIKE, name.format("either node")), rows + columns
    yield Key(Reason.ALIKE, name.format("both nodes")), rows * columns
    held = sum(layers[1:], layers[0]).toarray()
    yield Key(Reason.ALIKE, name.format("either node")).times_votes(), (rows + columns) * held


def _likeness(profiles: sparse.csr_array) -> np.ndarray:
    """Return the fourth power of the cosine between the nodes' rows."""
    common = (profiles @ profiles.T).toarray()
    sizes = np.maximum(common.diagonal(), 1)
    return _off_diagonal(np.square(common**2 / np.outer(sizes, sizes)))


def _peer_votes(links: np.ndarray, power: int, doubt: float) -> np.ndarray:
    """Return the share of i's peers that link to j, peers being weighted by a power of the cosine.

    ``doubt`` is the weight of an imagined peer without links.
    """
    common, size = links @ links.T, links.sum(axis=1) + 1

    def weights(shared: np.ndarray, own_size: np.ndarray) -> np.ndarray:
        return _off_diagonal((shared**2 / np.outer(own_size, size)) ** (power // 2))

    plain = weights(common, size)
    share = (plain @ links) / (plain.sum(axis=1, keepdims=True) - plain + doubt)
    # Without the link (i, j), i is one smaller and shares one less with the peers that have j.
    smaller = np.maximum(size - 1, 1)
    holding, lacking = weights(np.maximum(common - 1, 0), smaller) @ links, weights(common, smaller)
    total = holding + lacking.sum(axis=1, keepdims=True) - lacking @ links - lacking
    return np.where(links > 0, holding / (total + doubt), share)


def _diffusion(graph: np.ndarray, carry: float = 0.97, leak: float = 0.05) -> np.ndarray:
    """Return (D + leak·I − carry·G)⁻¹, a personalised PageRank, without each pair's own link.

    That link only touches the inverse of the pair's own 2 × 2 block, so all pairs are corrected
    at once, in closed form.
    """
    kernel = np.linalg.inv(np.diag(graph.sum(axis=1) + leak) - carry * graph)
    own, identity = kernel.diagonal(), np.eye(len(graph))
    determinant = np.outer(own, own) - kernel**2 + identity
    corner, coupling = own / determinant - graph, kernel / determinant - carry * graph
    return without_noise(coupling / (_off_diagonal(corner * corner.T - coupling**2) + identity))


def _off_diagonal(matrix: np.ndarray) -> np.ndarray:
    np.fill_diagonal(matrix, 0)
    return matrix
