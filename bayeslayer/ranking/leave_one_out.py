"""About what rate the adaptive model would give each link, had that link not been observed.

The channels do not see a pair's own link, but the fitted parameters do. Each is in proportion to
its prior's shape plus its latent counts, so taking one link's counts out of it is a single step.
"""

from typing import Any

import numpy as np
from scipy import sparse

from bayeslayer.ranking.fitted import Fitted
from bayeslayer.support.settings import PRIOR_SHAPES


def link_rates(fitted: Fitted) -> np.ndarray:
    """Return a rate for each link, an undirected one once."""
    target, (s, t) = fitted.target, fitted.vectors
    entries = sparse.coo_array(target.links.sorted_indices())
    i, j = entries.row, entries.col

    def whole(*terms: np.ndarray) -> np.ndarray:
        own = np.hstack(terms).sum(axis=1)
        return own if target.directed else own + own[np.lexsort((i, j))]

    groups = s[i] * t[j]
    channels = fitted.rates.channel_terms(i, j) / len(fitted.rates.sides)
    rates = whole(groups, channels)
    ratio = entries.data / (rates if fitted.settings.counts else -np.expm1(-rates))

    def left(name: str, terms: np.ndarray, owner: Any) -> np.ndarray:
        """Return the share of a parameter that remains without each entry's counts."""
        counts, totals = ratio[:, None] * terms, np.zeros((target.n_nodes, terms.shape[1]))
        np.add.at(totals, owner, counts)
        return 1 - counts / (PRIOR_SHAPES[name] + totals[owner])

    borrowed = channels.sum(axis=1, keepdims=True)
    without = whole(
        groups * left("s", groups, i) * left("t", groups, j),
        channels * left("w", channels, 0 * i) * left("u", borrowed, i) * left("v", borrowed, j),
    )
    once = target.directed | (i < j)
    return fitted.rates.mean_at(i[once], j[once]) * (without / rates)[once]
