"""How alike two layers are: SimHash digests of their nodes' eigenvector centralities."""

import hashlib
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.parts import Layer
from bayeslayer.support.errors import InputError, check_choice, check_whole
from bayeslayer.support.memory import blocks
from bayeslayer.support.settings import METRICS

_MAX_STEPS = 5_000
_TOLERANCE = 1e-10


def similarity(
    net: Multiplex, layer: Hashable, bits: int = 512, metric: str = "hamming"
) -> pd.Series:
    """Return every other layer's similarity to ``layer``, best first.

    Under ``"hamming"`` 1 is alike and 0.5 unrelated; under ``"pearson"`` 0 is unrelated. A layer
    without links has no similarity and is left out.
    """
    check_whole("bits", bits)
    check_choice("metric", metric, METRICS)
    target = parts_of(net).resolve(layer)
    if not parts_of(net).layers[target].weights.nnz:
        raise InputError(f"Layer {target!r} has no links, so no similarity; choose another layer.")
    others = [
        name for name, each in parts_of(net).layers.items() if name != target and each.weights.nnz
    ]
    others.sort(key=str)  # ties must not depend on the order of a file's rows
    centralities = np.array([_remembered(parts_of(net).layers[name]) for name in [target, *others]])
    digests = weighted_digests(centralities, net.nodes, bits)
    values = (_hamming if metric == "hamming" else _pearson)(digests)
    index = pd.Index(others, name="layer", tupleize_cols=False)
    return pd.Series(values, index, name="similarity").sort_values(ascending=False, kind="stable")


def centrality(weights: sparse.csr_array) -> np.ndarray:
    """Return the eigenvector centrality of the symmetrised, unweighted layer, of unit length.

    Iterating on A + I from a uniform start has one answer on disconnected, bipartite and acyclic
    layers too, where an eigensolver has several or none.
    """
    graph = (weights + weights.T).sign()
    values = (np.diff(graph.indptr) > 0).astype(float)
    if not graph.nnz:
        return values
    for _ in range(_MAX_STEPS):
        previous, values = values, graph @ values + values
        values /= np.linalg.norm(values)
        if np.abs(values - previous).max() < _TOLERANCE:
            break
    return values


def weighted_digests(centralities: np.ndarray, nodes: Sequence[Hashable], bits: int) -> np.ndarray:
    """Sum the nodes' signs, weighted by each row of centralities."""
    digests = np.zeros((len(centralities), bits))
    for part in blocks(len(nodes), bits):
        digests += centralities[:, part] @ _signs(nodes[part], bits)
    # Equal centralities can cancel exactly; rounding error must not choose that bit.
    return digests.round(9)


def _remembered(layer: Layer) -> np.ndarray:
    if "centrality" not in layer.derived:
        layer.derived["centrality"] = centrality(layer.weights)
    return layer.derived["centrality"]


def _signs(nodes: Sequence[Hashable], bits: int) -> np.ndarray:
    texts = (str(node).encode(errors="surrogatepass") for node in nodes)
    hashes = b"".join(hashlib.shake_256(text).digest(-(-bits // 8)) for text in texts)
    octets = np.frombuffer(hashes, np.uint8).reshape(len(nodes), -1)
    return np.unpackbits(octets, axis=1, count=bits) * 2.0 - 1.0


def _hamming(digests: np.ndarray) -> np.ndarray:
    signs = digests >= 0
    return (signs[1:] == signs[0]).mean(axis=1)


def _pearson(digests: np.ndarray) -> np.ndarray:
    centred = digests - digests.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(centred, axis=1, keepdims=True)
    units = centred / np.where(lengths > 0, lengths, 1)  # a constant digest correlates with nothing
    return np.clip(units[1:] @ units[0], -1, 1)
