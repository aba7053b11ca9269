"""Simple rules for the benchmarks, as the functions that ``bl.evaluate`` takes for models."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.metrics import average_precision_score

import bayeslayer as bl

Rule = Callable[[bl.Multiplex, str, list, list], np.ndarray]


def votes_x_degrees(net: bl.Multiplex, layer: str, sources: list, targets: list) -> np.ndarray:
    """The rule of that name in ``bl.evaluate``, for tasks that choose their own pairs."""
    i, j = _positions(net, sources, targets)
    links = net.matrix(layer).sign()
    votes = sum((net.matrix(x).sign() for x in net.layers if x != layer), 0 * links)
    return (votes[i, j] + 0.1) * (links.sum(axis=1)[i] + 0.3) * (links.sum(axis=0)[j] + 0.3)


def implied(net: bl.Multiplex, layer: str, sources: list, targets: list) -> np.ndarray:
    """The confidence of the best rule "a link in that layer, or its reverse, implies one here"."""
    i, j = _positions(net, sources, targets)
    links, best = net.matrix(layer).sign(), np.zeros(len(i))
    others = [net.matrix(name).sign() for name in net.layers if name != layer]
    for premise in (*others, *(each.T.tocsr() for each in (links, *others))):
        best = np.maximum(best, premise[i, j] * premise.multiply(links).sum() / (premise.nnz + 1))
    return best


def pagerank(net: bl.Multiplex, layer: str, sources: list, targets: list) -> np.ndarray:
    """Each end's personalised PageRank seen from the other, with a restart of 0.15."""
    i, j = _positions(net, sources, targets)
    links = net.matrix(layer).sign().toarray().astype(np.float32)
    steps = links / np.maximum(links.sum(axis=1, keepdims=True), 1)
    visits = np.linalg.inv(np.eye(len(links), dtype=np.float32) - 0.85 * steps)
    return visits[i, j] + visits[j, i]


def gravity(distance: pd.Series) -> Rule:
    """Return the rule that divides the degrees by the distance, which is indexed by pair."""

    def degrees_by_distance(
        net: bl.Multiplex, layer: str, sources: list, targets: list
    ) -> np.ndarray:
        apart = distance[pd.MultiIndex.from_arrays([sources, targets])].to_numpy()
        return votes_x_degrees(net, layer, sources, targets) / apart

    return degrees_by_distance


def best_path(answers: sparse.csr_array) -> Rule:
    """Return the rule that follows one chain of two or three layers, from kind to kind.

    The chain is the one that best finds the ``answers``, so this is an upper bound on such a rule.
    """

    def best_single_path(net: bl.Multiplex, layer: str, sources: list, targets: list) -> np.ndarray:
        i, j = _positions(net, sources, targets)
        is_link = answers[i, j] > 0
        return max(_chains(net, i, j), key=lambda x: average_precision_score(is_link, x))

    return best_single_path


def _chains(net: bl.Multiplex, i: np.ndarray, j: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the pairs' entries in each product of blocks, each scaled as D^-½·A·D^-½."""
    kind, names = pd.factorize(net.kinds)
    members = [np.flatnonzero(kind == each) for each in range(len(names))]
    blocks = []
    for links in (net.matrix(layer).sign() for layer in net.layers):
        for a, b in np.ndindex(len(names), len(names)):
            if (block := links[members[a]][:, members[b]]).nnz:
                rows, columns = (np.maximum(block.sum(axis=x), 1) ** -0.5 for x in (1, 0))
                blocks.append(
                    (a, b, sparse.diags_array(rows) @ block @ sparse.diags_array(columns))
                )
    start, end = kind[i[0]], kind[j[0]]
    cells = np.searchsorted(members[start], i), np.searchsorted(members[end], j)

    def longer(first: int, product: np.ndarray, length: int) -> Iterator[np.ndarray]:
        if first == start and length > 1:
            yield product[cells]
        for a, b, block in blocks if length < 3 else ():
            if b == first and (length < 2 or a == start):
                yield from longer(a, block @ product, length + 1)

    return longer(end, np.eye(len(members[end])), 0)


def _positions(net: bl.Multiplex, sources: list, targets: list) -> tuple[np.ndarray, np.ndarray]:
    nodes = pd.Index(net.nodes)
    return nodes.get_indexer(sources), nodes.get_indexer(targets)
