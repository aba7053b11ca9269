"""A weighted sample of non-links in which those that look like links are common.

Nearly all non-links of a sparse layer are easy to tell from links, and teach nothing. So pairs are
drawn from several proposals, each a product of sparse matrices. A pair stands for 1/π, where

    π_ij = 1 − exp(−Σ_c m·Qᶜ_ij / ΣQᶜ)

is the chance of turning up at least once in a Poisson(m) number of draws from each proposal Qᶜ.
"""

import numpy as np
from scipy import sparse

from bayeslayer.evidence.context import GraphContext
from bayeslayer.evidence.registry import Keys, evidence_for
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.sparse_product import Chain
from bayeslayer.linalg.walks import walk
from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import (
    Ends,
    Ints,
    NodeMask,
    Pairs,
    PerPair,
    values_at,
)


class NegativeSampler:
    """The proposals read only what ``context`` shows. With ``around``, pairs touch a marked node.

    ``draws`` is m, so that one more proposal leaves the draws of the others as they were.
    """

    def __init__(
        self, context: GraphContext, keys: Keys, around: NodeMask | None, draws: float
    ) -> None:
        order = ["degrees", "paths", "neighbours", "layers", "similar partners"]
        evidence = evidence_for(
            context, sorted(keys, key=lambda key: [*order, key[0]].index(key[0]))
        )
        chains = [chain for each in evidence for chain in each.proposals()]
        directed = context.target.directed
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

    def importance_weights(self, i: Ends, j: Ends) -> PerPair:
        """Return 1/π, which for a pair that was drawn is how many it stands for."""

        def expected(chain: Chain) -> PerPair:
            times = _at(chain, i, j)
            if not self._directed:
                times = times + (times if self._symmetric else _at(chain, j, i))
            return self._each * times / _onward(chain)[0].sum()

        return -1 / np.expm1(-sum(map(expected, self._chains)))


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
    return walk(Rows(*head), last.T.tocsr(), i, j).total
