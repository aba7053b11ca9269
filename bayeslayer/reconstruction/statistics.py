"""The usual statistics of a layer, among the nodes of the kinds that it joins.

All but links and reciprocity ignore direction.
"""

import numpy as np
from scipy import sparse

from bayeslayer.network.target import Target
from bayeslayer.reconstruction.pairs import in_layer
from bayeslayer.utils.arrays import Matrix, PerNode, symmetrised
from bayeslayer.utils.memory import BLOCK, spans

_MOST_WALKS = 1e7  # of two steps among the known links; above, their ends are too slow to count


def statistics(links: Matrix, target: Target) -> dict[str, float]:
    """Describe a layer of 0s and 1s. ``target`` picks the statistics, so that draws agree."""
    from scipy.sparse.csgraph import connected_components

    if not (inside := in_layer(target)).all():
        links = links[inside][:, inside]
    graph = symmetrised(links) if target.directed else links
    degree = np.diff(graph.indptr).astype(float)
    found = {
        "links": links.nnz / (1 if target.directed else 2),
        "degree sd": degree.std(),
        "largest degree": degree.max(),
        "isolated nodes": np.sum(degree == 0),
    }
    if target.directed:
        found["reciprocity"] = links.multiply(links.T).nnz / max(links.nnz, 1)
    joins = (target.blocks.joins | target.blocks.joins.T).astype(int)
    if np.trace(joins @ joins @ joins):  # two kinds that join only each other have no triangle
        closed, wedges = _triangles(graph), degree * (degree - 1) / 2
        found["triangles"] = closed.sum() / 3
        found["transitivity"] = closed.sum() / max(wedges.sum(), 1)
        found["mean clustering"] = np.mean(closed / np.maximum(wedges, 1))
    if np.sum(np.diff(symmetrised(target.links).indptr) ** 2.0) <= _MOST_WALKS:
        parts = (graph[rows] for rows in spans(graph @ degree + 1, BLOCK))
        reached = sum((part @ graph + part).nnz for part in parts)
        found["pairs within two steps"] = (reached - np.count_nonzero(degree)) / 2
    sizes = np.bincount(connected_components(graph, directed=False)[1])
    found |= {"components": len(sizes), "largest component": sizes.max()}
    return {name: float(value) for name, value in found.items()}


def _triangles(graph: Matrix) -> PerNode:
    """Count those at each node. Pointing each link at its busier end keeps the products small."""
    order = np.argsort(np.diff(graph.indptr), kind="stable")
    up = sparse.triu(graph[order][:, order], format="csr")
    lowest_to_highest, middle_to_highest = (up @ up).multiply(up), (up.T @ up).multiply(up)
    counts = np.zeros(len(order))
    counts[order] = (lowest_to_highest + middle_to_highest).sum(axis=1)
    counts[order] += lowest_to_highest.sum(axis=0)
    return counts
