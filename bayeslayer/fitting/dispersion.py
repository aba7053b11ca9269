"""Telling counts that are far more uneven than a Poisson model allows.

To reach large counts such a model raises all rates, and so expects many more pairs to be links than
are. Its scores then follow the counts' sizes, which say little of where a link is missing.
"""

import numpy as np

from bayeslayer.network.non_links import sample_non_links
from bayeslayer.scoring.fitted import Fitted

_SAMPLE = 100_000
_MOST_EXCESS = 1.5  # links expected for each one seen; a third of them missing would give as many
_SIGMAS = 3


def expected_if_overdispersed(fitted: Fitted) -> float | None:
    """Return the number of links that the fit expects, if that is far too many."""
    target, rates = fitted.target, fitted.rates
    i, j, each = sample_non_links(target, _SAMPLE, np.random.default_rng(0))
    at_links = -np.expm1(-rates.mean_at(*target.links.nonzero())).mean() * target.n_links
    expected = at_links - each * np.expm1(-rates.mean_at(i, j)).sum()
    bar = max(_MOST_EXCESS * target.n_links, target.n_links + _SIGMAS * target.n_links**0.5)
    return float(expected) if expected > bar else None
