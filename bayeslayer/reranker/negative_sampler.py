"""A weighted sample of non-links in which those that look like links are common.

Nearly all non-links of a sparse layer are easy to tell from links, and teach nothing. So pairs are
drawn from several proposals, each a product of sparse matrices. A pair stands for 1/π, where

    π_ij = 1 − exp(−Σ_c m·Qᶜ_ij / ΣQᶜ)

is the chance of turning up at least once in a Poisson(m) number of draws from each proposal Qᶜ.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.walks import walk
from bayeslayer.network.target import Target
from bayeslayer.reranker.likeness import scaled, without_hubs
from bayeslayer.reranker.rules import paths_of_three
from bayeslayer.reranker.scene import Scene
from bayeslayer.utils.arrays import (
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

_SHARP = 3  # the power of likeness, which favours a node's very nearest


class NegativeSampler:
    """The proposals read only what ``scene`` shows. With ``around``, pairs touch a marked node.

    ``draws`` is m, so that one more proposal leaves the draws of the others as they were.
    """

    def __init__(self, scene: Scene, around: NodeMask | None, draws: float) -> None:
        chains, directed = list(_proposals(scene)), scene.target.directed
        if around is not None:
            marked = sparse.diags_array(around * 1.0, format="csr")
            incoming = [(*chain[:-1], chain[-1] @ marked) for chain in chains] * directed
            chains = [(marked @ chain[0], *chain[1:]) for chain in chains] + incoming
        self._chains = [chain for chain in chains if _onward(chain)[0].any()]
        self._each = draws
        self._directed, self._symmetric = directed, around is None

    def draw(self, whole: Target, rng: np.random.Generator) -> Pairs:
        """Return measured non-links of ``whole``, each once."""
        i, j = np.hstack([_draw(chain, rng.poisson(self._each), rng) for chain in self._chains])
        if not self._directed:
            i, j = np.minimum(i, j), np.maximum(i, j)
        i, j = np.divmod(np.unique(i * whole.n_nodes + j), whole.n_nodes)
        keep = whole.is_known(i, j) & (values_at(whole.links, i, j) == 0)
        return i[keep], j[keep]

    def rarity(self, i: Ends, j: Ends) -> PerPair:
        """Return 1/π, which for a pair that was drawn is how many it stands for."""

        def expected(chain: Chain) -> PerPair:
            times = _at(chain, i, j)
            if not self._directed:
                times = times + (times if self._symmetric else _at(chain, j, i))
            return self._each * times / _onward(chain)[0].sum()

        return -1 / np.expm1(-sum(map(expected, self._chains)))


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
    everyone = np.arange(target.n_nodes)
    yield _votes(links, *(each.candidates(everyone).power(_SHARP) for each in scene.likeness))
    yield _votes(links, scene.around.nearest, scene.around.nearest)


def _votes(links: Matrix, sources: Matrix, targets: Matrix) -> Chain:
    """Return S·A + A·Tᵀ: the links of the look-alikes of either end."""
    return sparse.hstack([sources, links], "csr"), sparse.vstack([links, targets.T], "csr")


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
