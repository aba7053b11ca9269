"""A weighted sample of non-links in which those that look like links are common.

Nearly all non-links of a sparse layer are easy to tell from links, and teach nothing. So pairs are
drawn from several proposals, each a product of sparse matrices. A pair stands for 1/π, where

    π_ij = 1 − exp(−Σ_c m·Qᶜ_ij / ΣQᶜ)

is the chance of turning up at least once in a Poisson(m) number of draws from each proposal Qᶜ.
"""

import numpy as np
from scipy import sparse

from bayeslayer.evidence.base import Evidence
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

# Evidence that may be left out gets this share of the usual draws, and all of it so many shares.
_OPTIONAL_EACH, _OPTIONAL_IN_ALL = 0.5, 2


class NegativeSampler:
    """The proposals read only what ``context`` shows. With ``around``, pairs touch a marked node.

    ``draws`` is m, so that one more proposal leaves the draws of the others as they were.
    """

    def __init__(
        self, context: GraphContext, keys: Keys, around: NodeMask | None, draws: float
    ) -> None:
        evidence, directed = evidence_for(context, keys), context.target.directed
        optional = sum(
            not each.STANDARD and type(each).proposals is not Evidence.proposals
            for each in evidence
        )
        self._proposals: list[tuple[Chain, float]] = []
        for each in evidence:
            share = 1 if each.STANDARD else min(_OPTIONAL_EACH, _OPTIONAL_IN_ALL / max(optional, 1))
            for whole in each.proposals():
                chains = [whole] if around is None else _touching(whole, around, directed)
                self._proposals += [(x, share * draws) for x in chains if _onward(x)[0].any()]
        self._directed, self._symmetric = directed, around is None

    def draw(self, whole: Target, rng: np.random.Generator) -> Pairs:
        """Return measured non-links of ``whole``, each once."""
        i, j = np.hstack([_draw(chain, rng.poisson(m), rng) for chain, m in self._proposals])
        if not self._directed:
            i, j = np.minimum(i, j), np.maximum(i, j)
        i, j = np.divmod(np.unique(i * whole.n_nodes + j), whole.n_nodes)
        keep = whole.is_known(i, j) & (values_at(whole.links, i, j) == 0)
        return i[keep], j[keep]

    def importance_weights(self, i: Ends, j: Ends) -> PerPair:
        """Return 1/π, which for a pair that was drawn is how many it stands for."""

        def expected(chain: Chain, draws: float) -> PerPair:
            times = _at(chain, i, j)
            if not self._directed:
                times = times + (times if self._symmetric else _at(chain, j, i))
            return draws * times / _onward(chain)[0].sum()

        return -1 / np.expm1(-sum(expected(*each) for each in self._proposals))


def _touching(chain: Chain, nodes: NodeMask, directed: bool) -> list[Chain]:
    """Keep the pairs from the marked nodes and, if there is a direction, those to them."""
    marked = sparse.diags_array(nodes * 1.0, format="csr")
    return [(marked @ chain[0], *chain[1:]), (*chain[:-1], chain[-1] @ marked)][: 1 + directed]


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
