"""The adaptive model's evidence channels, at any size of network.

No channel's value at a pair may depend on that pair's own link, or its weight would be learned
from the answer. Each recipe that reads the target therefore takes the pair's own link out.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from bayeslayer.evidence import degrees, dense
from bayeslayer.evidence.channel import Channel
from bayeslayer.evidence.keys import Key, Reason
from bayeslayer.network.target import Lenders, Target
from bayeslayer.support.arrays import Matrix, symmetrised, values_at
from bayeslayer.support.memory import blocks

# Up to this many nodes every channel is an N × N array, which allows the dense recipes too.
DENSE_NODES = 1000

# The regression solves a system with a row for each layer.
_MOST_REGRESSED_LAYERS = 500


def build_channels(target: Target, lenders: Lenders) -> list[Channel]:
    """Return all channels, empty ones too."""
    links = target.links.sign()
    graph = symmetrised(links)
    shared = Channel(Key(Reason.NEIGHBOURS), _nothing(graph), chain=_via_neighbours(graph))
    busy, quiet, *by_degree = degrees.build_channels(target)
    channels = [busy, quiet, *by_degree, shared, _paths_of_three(Key(Reason.PATHS), graph)]
    if target.directed:
        channels.append(
            _paths_of_three(Key(Reason.PATHS, "sources with the same targets have it"), links)
        )
        channels.append(Channel(Key(Reason.REVERSE), links.T.tocsr()))
    if lenders.layers:
        channels += _from_other_layers(target, lenders, graph, [shared, busy, quiet])
    if target.n_nodes <= DENSE_NODES:
        channels = [_stored_whole(channel) for channel in channels]
        channels += dense.build_channels(target, lenders, channels)
    return channels


def _from_other_layers(
    target: Target, lenders: Lenders, graph: Matrix, boosters: list[Channel]
) -> Iterator[Channel]:
    for position, name in enumerate(lenders.chosen):
        yield Channel(Key.of_layer(position, name), lenders.layers[name])

    i, j, holders = _held_pairs(list(lenders.layers.values()), target.n_nodes)
    linked = values_at(target.links, i, j) > 0

    def on_pairs(values: np.ndarray) -> Matrix:
        matrix = sparse.csr_array((values, (i, j)), shape=graph.shape)
        matrix.eliminate_zeros()
        return matrix

    count = holders.sum(axis=1)
    votes = on_pairs(count)
    yield Channel(Key(Reason.OTHER_LAYERS, "number of layers that hold it"), votes)
    for booster in boosters:
        yield Channel(
            booster.key.times_votes(Reason.OTHER_LAYERS), on_pairs(count * booster.at(i, j))
        )

    once = target.directed | (i < j)
    predicted = on_pairs(once * _regressed(holders, linked, once & target.is_known(i, j)) ** 2)
    predicted = predicted if target.directed else symmetrised(predicted)
    yield Channel(Key(Reason.OTHER_LAYERS, "in layers that together predict this one"), predicted)

    inside = sparse.diags_array(target.blocks.hold(i, j).astype(float)) @ holders
    by_source, by_target = (_agreeing_share(end, inside, linked) for end in (i, j))
    name = "in layers that match this one at {}"
    yield Channel(
        Key(Reason.OTHER_LAYERS, name.format("either node")), on_pairs(by_source + by_target)
    )
    yield Channel(
        Key(Reason.OTHER_LAYERS, name.format("both nodes")), on_pairs(by_source * by_target)
    )

    if target.directed:
        yield Channel(Key(Reason.REVERSE_ELSEWHERE), votes.T.tocsr())
        both = sparse.csr_array(votes.multiply(target.links.sign().T))
        yield Channel(Key(Reason.REVERSE).times_votes(), both)

    yield Channel(
        Key(Reason.NEIGHBOURS_ELSEWHERE),
        _nothing(graph),
        chain=_via_neighbours(symmetrised(votes.sign())),
    )
    typical = symmetrised(sum(lenders.layers[name].sign() for name in lenders.chosen))
    yield _across_layers(graph, typical / len(lenders.chosen))


def _held_pairs(layers: list[Matrix], n_nodes: int) -> tuple[np.ndarray, np.ndarray, Matrix]:
    """Return the pairs that some layer holds, and the pairs × layers matrix of which do."""
    codes = [
        np.repeat(np.arange(n_nodes) * n_nodes, np.diff(layer.indptr)) + layer.indices
        for layer in layers
    ]
    pairs, pair = np.unique(np.concatenate(codes), return_inverse=True)
    layer = np.repeat(np.arange(len(layers)), [len(each) for each in codes])
    return *np.divmod(pairs, n_nodes), sparse.csr_array((np.ones(len(pair)), (pair, layer)))


def _regressed(holders: Matrix, linked: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Predict each pair from the layers that hold it, by a ridge regression on all other pairs."""
    holders = holders[:, :_MOST_REGRESSED_LAYERS]
    n_layers = holders.shape[1]
    parts = blocks(len(linked), n_layers)
    gram = (5 + n_layers / 4) * np.eye(n_layers)
    for part in parts:
        rows = holders[part].toarray()[known[part]]
        gram += rows.T @ rows
    inverse = np.linalg.inv(gram)
    leverage = known * np.concatenate(
        [(holders[part].multiply(holders[part] @ inverse)).sum(axis=1) for part in parts]
    )
    fitted = holders @ (inverse @ (holders.T @ (linked & known)))
    return dense.without_noise((fitted - leverage * linked) / (1 - leverage))


def _agreeing_share(node: np.ndarray, holders: Matrix, linked: np.ndarray) -> np.ndarray:
    """Let layers vote on a pair, each by how well it matches the target at one of its nodes."""
    pair, layer = holders.nonzero()
    cells, cell = np.unique(node[pair] * holders.shape[1] + layer, return_inverse=True)
    hits, sizes = np.bincount(cell, linked[pair]), np.bincount(cell) + 1
    trust = hits**4 / sizes**2
    total = np.bincount(cells // holders.shape[1], trust, node.max() + 1)[node]
    holding = np.bincount(pair, (hits[cell] - linked[pair]) ** 4 / sizes[cell] ** 2, len(node))
    lacking = np.maximum(total - np.bincount(pair, trust[cell], len(node)), 0)
    return holding / (lacking + holding + 1e-3)


def _via_neighbours(graph: Matrix) -> tuple[Matrix, Matrix]:
    """G·D⁻¹·G: shared neighbours, of which a hub counts for little."""
    return sparse.csr_array(graph @ _inverse(graph.sum(axis=1))), graph


def _paths_of_three(key: Key, links: Matrix) -> Channel:
    """G·B·G, where B is Gᵀ over the roots of the degrees, less the walks through the own link."""
    outgoing, incoming = (_inverse(np.sqrt(links.sum(axis=axis))) for axis in (1, 0))
    middle = sparse.csr_array(incoming @ links.T @ outgoing)
    first, last = (sparse.diags_array(middle.sum(axis=axis)) for axis in (1, 0))
    correction = sparse.csr_array(middle.T - links @ first - last @ links).sorted_indices()
    return Channel(key, correction, chain=(links, middle, links))


def _across_layers(graph: Matrix, typical: Matrix) -> Channel:
    """Count neighbours that one node has in the target and the other in similar layers."""
    scale = _inverse(graph.sum(axis=1) + typical.sum(axis=1))
    first = sparse.hstack([graph @ scale, typical @ scale], format="csr")
    chain = first, sparse.vstack([typical, graph], format="csr")
    return Channel(Key(Reason.NEIGHBOURS_ACROSS), _nothing(graph), chain=chain)


def _inverse(values: np.ndarray) -> sparse.dia_array:
    return sparse.diags_array(np.divide(1, values, np.zeros(len(values)), where=values > 0))


def _nothing(like: Matrix) -> Matrix:
    return sparse.csr_array(like.shape)


def _stored_whole(channel: Channel) -> Channel:
    if not channel.chain:
        return channel
    return replace(channel, stored=channel.dense().astype(np.float32), chain=())
