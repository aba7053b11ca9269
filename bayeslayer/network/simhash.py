"""How alike two layers are: SimHash digests of their nodes' eigenvector centralities."""

import hashlib
from collections.abc import Hashable, Sequence
from typing import Annotated, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.parts import Layer
from bayeslayer.utils.arrays import TINY, Floats, Matrix
from bayeslayer.utils.errors import InputError, check_choice, check_whole
from bayeslayer.utils.labels import NodeIndex
from bayeslayer.utils.memory import blocks, spans
from bayeslayer.utils.settings import METRICS

_MAX_STEPS = 5_000
_TOLERANCE = 1e-10
_STRIDE = 10  # steps from one test of convergence to the next
_TOGETHER = 100_000  # links and nodes of the layers that are iterated side by side
_CACHED = 64  # signs are cut this much finer than a block, to stay in the cache

Digests: TypeAlias = Annotated[Floats, "layers bits"]  # the target's first
Octets: TypeAlias = Annotated[NDArray[np.uint8], "nodes bytes"]

_hashed: WeakKeyDictionary[NodeIndex, Octets] = WeakKeyDictionary()  # for the inner folds


def similarity(
    net: Multiplex, layer: Hashable, bits: int = 512, metric: str = "hamming"
) -> pd.Series:
    """Return every other layer's similarity to ``layer``, best first.

    Under ``"hamming"`` 1 is alike and 0.5 unrelated; under ``"pearson"`` 0 is unrelated. A layer
    without links has no similarity and is left out.

    Args:
        net: The network.
        layer: The layer's label, or else its number.
        bits: The length of the SimHash digests that are compared.
        metric: "hamming" or "pearson".

    Example:
        >>> alike = bl.similarity(bl.datasets.load("sample"), "binding")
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
    weights = _remembered([parts_of(net).layers[name] for name in [target, *others]])
    digests = weighted_digests(weights, parts_of(net).index, bits)
    values = (_hamming if metric == "hamming" else _pearson)(digests)
    index = pd.Index(others, name="layer", tupleize_cols=False)
    return pd.Series(values, index, name="similarity").sort_values(ascending=False, kind="stable")


def centralities(layers: Sequence[Matrix]) -> Annotated[Floats, "layers nodes"]:
    """Return the eigenvector centrality of each symmetrised, unweighted layer, of unit length.

    Iterating on A + I from a uniform start has one answer on disconnected, bipartite and acyclic
    layers too, where an eigensolver has several or none. The layers go side by side in one matrix,
    since for a small one a step costs mostly its calls.
    """
    n, starts = layers[0].shape[0], np.cumsum([0, *(layer.nnz for layer in layers)])
    together = sparse.csr_array(
        (
            np.concatenate([layer.data for layer in layers]),
            np.concatenate([layer.indices + k * n for k, layer in enumerate(layers)]),
            np.concatenate(
                [[0], *(x.indptr[1:] + at for x, at in zip(layers, starts, strict=False))]
            ),
        ),
        (len(layers) * n,) * 2,
    )
    graph = (together + together.T).sign()
    found = (np.diff(graph.indptr) > 0).astype(float).reshape(-1, n)
    held, values, moving = np.arange(len(found)), found.copy(), np.ones(len(found), bool)
    graph = graph + sparse.eye_array(graph.shape[0], format="csr")
    for _ in range(_MAX_STEPS // _STRIDE):
        before = flat = values.ravel()
        for _ in range(_STRIDE):
            earlier, before, flat = before, flat, graph @ flat
        third, previous, values = (
            _of_unit_length(x.reshape(-1, n)) for x in (earlier, before, flat)
        )
        found[held[moving]] = values[moving]
        moving &= np.abs(values - previous).max(axis=1) >= _TOLERANCE
        if not moving.any():
            break
        # Around a hub the iterates swing about their limit, and the mean of two is far nearer.
        swinging = np.vecdot(values - previous, previous - third) < 0
        values[swinging] = (values + previous)[swinging] / 2
        if moving.mean() <= 0.5:
            kept = np.repeat(moving, n)
            graph, held, values = graph[kept][:, kept], held[moving], values[moving]
            moving = moving[moving]
    return found


def weighted_digests(
    weights: Annotated[Floats, "layers nodes"], index: NodeIndex, bits: int
) -> Digests:
    """Sum the nodes' signs, weighted by each row of centralities."""
    digests, hashes = np.zeros((len(weights), bits)), _hashes(index, -(-bits // 8))
    for part in blocks(len(index), _CACHED * bits):
        digests += weights[:, part] @ (np.unpackbits(hashes[part], 1, bits) * 2.0 - 1.0)
    # Equal centralities can cancel exactly; rounding error must not choose that bit.
    return digests.round(9)


def _of_unit_length(rows: Floats) -> Floats:
    return rows / np.maximum(np.sqrt(np.vecdot(rows, rows)), TINY)[:, None]


def _remembered(layers: list[Layer]) -> Annotated[Floats, "layers nodes"]:
    new = [layer for layer in layers if "centrality" not in layer.derived]
    for part in spans(np.array([x.weights.nnz + x.weights.shape[0] for x in new]), _TOGETHER):
        found = centralities([layer.weights for layer in new[part]])
        for layer, values in zip(new[part], found, strict=True):
            layer.derived["centrality"] = values
    return np.array([layer.derived["centrality"] for layer in layers])


def _hashes(index: NodeIndex, size: int) -> Octets:
    kept = _hashed.get(index)
    if kept is None or kept.shape[1] != size:
        texts = (str(node).encode(errors="surrogatepass") for node in index.labels)
        octets = b"".join([hashlib.shake_256(text).digest(size) for text in texts])
        kept = _hashed[index] = np.frombuffer(octets, np.uint8).reshape(len(index), -1)
    return kept


def _hamming(digests: Digests) -> Annotated[Floats, "others"]:
    signs = digests >= 0
    return (signs[1:] == signs[0]).mean(axis=1)


def _pearson(digests: Digests) -> Annotated[Floats, "others"]:
    centred = digests - digests.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(centred, axis=1, keepdims=True)
    units = centred / np.where(lengths > 0, lengths, 1)  # a constant digest correlates with nothing
    return np.clip(units[1:] @ units[0], -1, 1)
