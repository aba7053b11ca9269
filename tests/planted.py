"""Synthetic networks in which one thing alone tells where layer a has its links."""

from functools import reduce
from operator import matmul
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

import bayeslayer as bl
from bayeslayer.evidence.registry import describe
from bayeslayer.result import fitted_of


class Planted(NamedTuple):
    net: bl.Multiplex
    signed: sparse.csr_array  # the pairs that show the sign, of which some are links


def scattered(rng, n, count, directed, sources=None, targets=None):
    """Return about ``count`` random pairs, each with a weight of its own."""
    i, j = (rng.choice(n if end is None else end, count) for end in (sources, targets))
    if not directed:
        i, j = np.minimum(i, j), np.maximum(i, j)
    i, j = np.divmod(np.unique((i * n + j)[i != j]), n)
    matrix = sparse.csr_array((rng.lognormal(size=len(i)), (i, j)), (n, n))
    return matrix if directed else matrix + matrix.T


def some_of(rng, chances, directed):
    pairs = sparse.coo_array(chances if directed else sparse.triu(chances))
    keep = (rng.random(pairs.nnz) < pairs.data) & (pairs.row != pairs.col)
    links = sparse.csr_array((np.ones(keep.sum()), (pairs.row[keep], pairs.col[keep])), pairs.shape)
    return links if directed else links + links.T


def _by_value(rng, n, directed, sense):
    """Return values for many pairs, the chance of a link at each, and the links."""
    values = scattered(rng, n, 12 * n, directed)
    chances = values.copy()
    chances.data = 0.7 * pd.Series(sense * values.data).rank(pct=True).to_numpy() ** 6
    return values, chances > 0.1, some_of(rng, chances, directed)


def by_weight(n=120, directed=False, sense=1, seed=0):
    """Links are among the pairs of layer b that have the largest weights, or the smallest."""
    rng = np.random.default_rng(seed)
    values, signed, links = _by_value(rng, n, directed, sense)
    layers = {"a": links, "b": values, "decoy": scattered(rng, n, 2 * n, directed)}
    return Planted(bl.Multiplex.from_matrices(layers, directed), signed)


def pair_table(values, name="distance"):
    pairs = sparse.coo_array(values)
    return pd.DataFrame({"source": pairs.row, "target": pairs.col, name: pairs.data})


def by_pair_data(n=120, directed=False, categories=False, seed=0):
    """Links are among the pairs with the least distance, which may be given as a category."""
    rng = np.random.default_rng(seed)
    values, signed, links = _by_value(rng, n, directed, -1)
    table = pair_table(values if directed else sparse.triu(values))
    table["distance"] -= 1
    if categories:
        bins = pd.qcut(table["distance"], 6, ["near", *"vwxyz"])
        table["distance"] = bins.astype(str)
    net = bl.Multiplex.from_matrices({"a": links}, directed)
    return Planted(net.with_pair_data(table), signed)


def by_chain(n=200, hops=2, directed=False, kinds=False, new=0, seed=0):
    """Links follow the layers b, c and, with three hops, d. Layer c is followed backwards.

    With ``kinds``, each stop of the chain is of a kind of its own. The first ``new`` nodes have
    lost their links in layer a.
    """
    rng = np.random.default_rng(seed)
    cuts = [4, 6] if hops == 2 else [3, 5, 7]
    groups = np.split(np.arange(n), np.array(cuts) * n // 10)
    stops = groups if kinds else [None] * (hops + 1)
    count = n if directed or kinds else 2 * n // 3
    steps = [scattered(rng, n, count, directed, *stops[k : k + 2]).sign() for k in range(hops)]
    if kinds and not directed:
        signed = reduce(matmul, map(sparse.triu, steps)).tocsr()
    else:
        signed = reduce(matmul, steps)
    signed = (signed if directed else signed + signed.T).sign()
    kept = sparse.diags_array((np.arange(n) >= new) * 1.0)
    layers = {"a": kept @ some_of(rng, 0.5 * signed, directed) @ kept}
    layers |= dict(zip("bcd", [steps[0], steps[1].T, *steps[2:]], strict=False))
    for name in ("decoy", "lure"):
        layers[name] = scattered(rng, n, count, directed, *stops[:2]).sign()
    net = bl.Multiplex.from_matrices(layers, directed)
    if kinds:
        net = net.with_kinds({x: f"kind {k}" for k, own in enumerate(groups) for x in own.tolist()})
    return Planted(net, signed)


def lattice(side=16, share=0.75, seed=0):
    """Return a square grid with some of its links, which has no triangles and few squares."""
    line = sparse.eye_array(side, k=1) + sparse.eye_array(side, k=-1)
    whole = sparse.csr_array(sparse.kronsum(line, line))
    links = some_of(np.random.default_rng(seed), share * whole, False)
    return Planted(bl.Multiplex.from_matrices({"a": links}, False), whole)


def features_of(context, key, i, j):
    """Return the features of one piece of evidence, by name."""
    found = describe(context, (key,), np.asarray(i), np.asarray(j))
    return {feature.name: x for feature, x in found.items()}


def kinds_used(result):
    return {key[0] for key in fitted_of(result).reranker.evidence}


def pairs_of(table, directed):
    pairs = zip(table["source"], table["target"], strict=True)
    return set(pairs if directed else map(frozenset, pairs))


def assert_real_links(net, table):
    """Check that each row of a support table is a link of its layer, in that direction."""
    place = {node: k for k, node in enumerate(net.nodes)}
    for row in table.itertuples():
        assert net.matrix(row.layer)[place[row.source], place[row.target]]
