"""About what rate the adaptive model would give each link, had that link not been observed.

The channels do not see a pair's own link, but the fitted parameters do. Each is in proportion to
a + n, its prior's shape plus the events that it caused. Without the m events of one link it keeps
the share 1 − m / (a + n), and a term of the rate keeps the product of its parameters' shares.
"""

from typing import Annotated, TypeAlias

import numpy as np

from bayeslayer.linalg.patterns import entries
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, Floats, PerPair

Terms: TypeAlias = Annotated[Floats, "entries terms"]


def link_rates(fitted: Fitted) -> PerPair:
    """Return a rate for each link, an undirected one once."""
    target, (s, t) = fitted.target, fitted.vectors
    links = target.links.sorted_indices()
    i, j = entries(links)
    mirror = np.lexsort((i, j))  # the entry (j, i) of each (i, j), if there is no direction

    def rate_of_link(groups: Terms, channels: Terms) -> PerPair:
        own = groups.sum(axis=1) + channels.sum(axis=1)
        return own if target.directed else own + own[mirror]

    groups = s[i] * t[j]
    channels = fitted.rates.channel_terms(i, j) / len(fitted.rates.sides)
    borrowed = channels.sum(axis=1, keepdims=True)
    rates = rate_of_link(groups, channels)
    events_a_rate = links.data / (rates if fitted.settings.counts else -np.expm1(-rates))

    def share(name: str, terms: Terms, owner: Ends | None = None) -> Terms:
        """Return 1 − m / (a + n) for a parameter of each entry's ``owner``, or of all entries."""
        m = events_a_rate[:, None] * terms
        if owner is None:
            n = m.sum(axis=0)
        else:
            n = np.column_stack([np.bincount(owner, column) for column in m.T])[owner]
        return 1 - m / (fitted.settings.prior_shapes[name] + n)

    without = rate_of_link(
        groups * share("s", groups, i) * share("t", groups, j),
        channels * share("w", channels) * share("u", borrowed, i) * share("v", borrowed, j),
    )
    once = target.directed | (i < j)
    return fitted.rates.mean_at(i[once], j[once]) * (without / rates)[once]
