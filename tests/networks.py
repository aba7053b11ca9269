"""Small synthetic networks, and short ways to a model's internals."""

import numpy as np

import bayeslayer as bl
from bayeslayer.fitting.problem import prepare
from bayeslayer.utils.settings import Settings


def tidy(matrix, directed):
    """Drop loops, and mirror the upper triangle of an undirected layer."""
    upper = np.triu(matrix, 1).astype(float)
    return upper + (np.tril(matrix, -1) if directed else upper.T)


def related_layers(n=14, directed=True, seed=0, layers=3, density=0.25, counts=False):
    """Return matrices a, b, c, … that are noisy views of one graph of uneven degrees."""
    rng = np.random.default_rng(seed)
    activity = rng.gamma(3, 1 / 3, n)
    common = rng.random((n, n)) < density * np.outer(activity, activity)
    matrices = {}
    for name in "abcdefgh"[:layers]:
        links = (common & (rng.random((n, n)) < 0.7)) | (rng.random((n, n)) < density / 5)
        links[0, 1] = True
        matrices[name] = tidy(links * (rng.integers(1, 5, (n, n)) if counts else 1), directed)
    return matrices


def network(n=14, directed=True, **options):
    return bl.Multiplex.from_matrices(related_layers(n, directed, **options), directed)


def with_kinds(net, layer="a"):
    """Return the network with three kinds, of which the layer joins some, and its pairs."""
    kind, directed = np.arange(len(net.nodes)) % 3, net.is_directed(layer)
    joins = np.array([[0, 1, 0], [not directed, 1, 1], [0, not directed, 0]])
    pairs = joins[np.ix_(kind, kind)] * (1 - np.eye(len(kind)))
    matrices = {name: net.matrix(name).toarray() for name in net.layers}
    matrices[layer] *= pairs
    net = bl.Multiplex.from_matrices(matrices, directed)
    stated = [(f"kind {a}", f"kind {b}") for a, b in np.transpose(joins.nonzero())]
    kinds = {node: f"kind {each}" for node, each in enumerate(kind)}
    return net.with_kinds(kinds, joins={layer: stated}), pairs


def non_links(net, layer="a"):
    """Return every candidate pair, an undirected one once."""
    free = tidy(net.matrix(layer).toarray() == 0, True)
    return np.nonzero(free if net.is_directed(layer) else np.triu(free))


def gaps(net, layer="a"):
    """Return options that leave three non-links and one more node unmeasured, and that network."""
    matrices = {name: net.matrix(name).toarray() for name in net.layers}
    matrices[layer][-1] = matrices[layer][:, -1] = 0
    net = bl.Multiplex.from_matrices(matrices, net.is_directed(layer))
    pairs = np.transpose(non_links(net, layer))[1:20:7].tolist()
    return net, {"unknown": pairs, "unknown_nodes": [net.nodes[-1]]}


def known_pairs(n, directed, unknown=(), unknown_nodes=()):
    known = 1 - np.eye(n)
    for i, j in unknown:
        known[i, j] = 0
    known[list(unknown_nodes)] = known[:, list(unknown_nodes)] = 0
    return known if directed else known * known.T


def problem(net, layer="a", similar=None, unknown=None, unknown_nodes=None, **options):
    """Return the graph context and the settings that a fit would use."""
    return prepare(net, layer, Settings(**options), similar, unknown, unknown_nodes)


def prepared(net, *arguments, **options):
    """Return the target, the other layers and the settings."""
    context, settings = problem(net, *arguments, **options)
    return context.target, context.auxiliary, settings


def context_of(net, **options):
    return problem(net, **options)[0]


def domains(n=200, count=20, seen=0.25, unmeasured=0, seed=0):
    """Return a layer in which pairs of domains bind, all its true links, and each node's domain."""
    rng = np.random.default_rng(seed)
    domain = np.arange(n) % count
    truth = tidy(rng.random((n, n)) < np.where(domain[:, None] ^ 1 == domain, 0.7, 0.002), False)
    links = truth * tidy(rng.random((n, n)) < seen, False)
    links[:unmeasured] = links[:, :unmeasured] = 0
    return bl.Multiplex.from_matrices({"a": links}, False), truth > 0, domain.astype(str)
