"""The log likelihood of each measured pair under each draw, for cross-validation."""

from typing import Annotated

import numpy as np
from scipy import stats

from bayeslayer.network.target import Target
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import TINY, Floats, Pairs, values_at
from bayeslayer.utils.memory import blocks


def count_measured(target: Target) -> int:
    """Count the pairs in the likelihood, an undirected one once, without listing them."""
    ordered = -int(target.blocks.hold(*target.unknown.nonzero()).sum())
    for sources, targets in target.blocks:
        a, b = sources & target.measured, targets & target.measured
        ordered += int(a.sum()) * int(b.sum()) - int((a & b).sum())
    return ordered // (1 if target.directed else 2)


def measured_pairs(target: Target) -> Pairs:
    found = []
    for sources, targets in target.blocks:
        rows, columns = (np.flatnonzero(end & target.measured) for end in (sources, targets))
        for part in blocks(len(rows), len(columns)):
            i, j = (end.ravel() for end in np.meshgrid(rows[part], columns, indexing="ij"))
            found.append(np.array([i, j])[:, target.is_known(i, j) & (target.directed | (i < j))])
    i, j = np.hstack(found)
    return i, j


def log_likelihoods(fitted: Fitted, pairs: Pairs) -> Annotated[Floats, "draws pairs"]:
    """Return log P(A_ij | E_ij), with E from the Poisson–Gamma stage.

    A is Poisson(E). Without counts the adaptive model sees only whether it is positive, which
    has probability 1 − exp(−E).
    """
    (i, j), settings = pairs, fitted.settings
    found = np.empty((fitted.rates.n_draws, len(i)))
    for part in blocks(len(i), len(found)):
        rates = fitted.rates.at(i[part], j[part]).T.astype(float) + TINY
        counts = values_at(fitted.target.links, i[part], j[part])
        logs, linked = -rates, counts > 0
        count, rate = counts[linked], rates[:, linked]
        if settings.model == "adaptive" and not settings.counts:
            logs[:, linked] = np.log(-np.expm1(-rate))
        else:  # as a density in the rate, since a weight need not be whole
            logs[:, linked] = stats.gamma.logpdf(rate, count + 1)
        found[:, part] = logs
    return found
