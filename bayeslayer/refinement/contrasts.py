"""A weighted sample of non-links in which those that look like links are common.

Nearly all non-links of a sparse layer are easy to tell from links, and teach nothing. So pairs are
drawn from several proposals, each a product of sparse matrices, and weighted by 1/π, where

    π_ij = 1 − exp(−Σ_c m·Qᶜ_ij / ΣQᶜ)

is the chance of turning up at least once in a Poisson(m) number of draws from each proposal Qᶜ.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from bayeslayer.kernels.rows import Rows
from bayeslayer.kernels.walks import walk
from bayeslayer.network.target import Target
from bayeslayer.refinement.likeness import scaled, without_hubs
from bayeslayer.refinement.rules import paths_of_three
from bayeslayer.refinement.scene import Scene
from bayeslayer.support.arrays import (
    Ends,
    Ints,
    Matrix,
    NodeMask,
    Pairs,
    PerPair,
    symmetrised,
    values_at,
)

Chain = tuple[Matrix, ...]  # stands for the product of up to three factors


def sample_contrasts(
    scene: Scene, whole: Target, around: NodeMask | None, draws: int, rng: np.random.Generator
) -> tuple[Ends, Ends, PerPair]:
    """Return measured non-links of ``whole``, and how many each stands for.

    The proposals read only what ``scene`` shows. With ``around``, pairs touch a marked node.
    """
    n, chains = whole.n_nodes, list(_proposals(scene))
    if around is not None:
        marked = sparse.diags_array(around * 1.0, format="csr")
        incoming = [(*chain[:-1], chain[-1] @ marked) for chain in chains] * whole.directed
        chains = [(marked @ chain[0], *chain[1:]) for chain in chains] + incoming
    chains = [chain for chain in chains if _onward(chain)[0].any()]
    each = draws / len(chains)
    i, j = np.hstack([_draw(chain, rng.poisson(each), rng) for chain in chains])
    if not whole.directed:
        i, j = np.minimum(i, j), np.maximum(i, j)
    i, j = np.divmod(np.unique(i * n + j), n)
    keep = whole.is_known(i, j) & (values_at(whole.links, i, j) == 0)
    i, j = i[keep], j[keep]

    def expected(chain: Chain) -> PerPair:
        times = _at(chain, i, j)
        if not whole.directed:
            times = times + (times if around is None else _at(chain, j, i))
        return each * times / _onward(chain)[0].sum()

    return i, j, -1 / np.expm1(-sum(map(expected, chains)))


def _proposals(scene: Scene) -> Iterator[Chain]:
    """Yield matrices that are symmetric if the layer is undirected."""
    links, graph, target = scene.links, scene.graph, scene.target
    busy = np.diff(links.indptr) + 0.5, np.diff(scene.back.indptr) + 0.5
    ends = list(zip(*target.blocks, strict=True))
    sources, targets = (sparse.csr_array(np.array(side, float).T) for side in ends)
    yield sources, targets.T.tocsr()
    yield scaled(busy[0], sources), scaled(busy[1], targets).T.tocsr()
    yield paths_of_three(links)
    if np.diag(target.blocks.joins).any():
        yield graph, scaled(1 / np.sqrt(np.maximum(scene.degree, 1)), without_hubs(graph))
    yield (symmetrised(scene.around.votes.sign() + scene.back * target.directed),)
    if (near := scene.around.nearest).nnz:
        yield sparse.hstack([near, links], "csr"), sparse.vstack([links, near.T], "csr")


def _onward(chain: Chain) -> list[PerPair]:
    """Return the row sums of each tail of the product, the whole first, and ones for the last."""
    sums = [np.ones(chain[-1].shape[1])]
    for factor in reversed(chain):
        sums.insert(0, factor @ sums[0])
    return sums


def _draw(chain: Chain, size: int, rng: np.random.Generator) -> Pairs:
    """Draw pairs in proportion to the product, a step at a time."""
    whole, *onward = _onward(chain)
    start: Ints = rng.choice(len(whole), size, p=whole / whole.sum())
    node = start
    for factor, ahead in zip(chain, onward, strict=True):
        running = np.r_[0, np.cumsum(factor.data * ahead[factor.indices])]
        first, end = factor.indptr[node], factor.indptr[node + 1]
        point = rng.uniform(running[first], running[end])
        entry = np.searchsorted(running, point, side="right") - 1
        node = factor.indices[entry.clip(first, end - 1)]
    return start, node.astype(np.int64)


def _at(chain: Chain, i: Ends, j: Ends) -> PerPair:
    *head, last = chain
    if not head:
        return values_at(last, i, j)
    return walk(Rows.of(*head), last.T.tocsr(), i, j).total
