"""Leaving out the data on the nodes that the folds give no reason to use.

Shrinkage alone leaves a little noise from each useless source, and many sources add up. For the
weights θ of one source, with prior variances v and the posterior N(m, Σ), Savage and Dickey's ratio
gives the log Bayes factor for keeping it:

    (mᵀΣ⁻¹m + log det Σ − Σ log v) / 2.
"""

from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bayeslayer.reranker.logistic import Posterior

Sources: TypeAlias = Annotated[NDArray[np.str_], "columns"]

_LEAST_LOG_FACTOR = 1.0


def useless(found: Posterior, sources: Sources) -> set[str]:
    """Drop the weakest source in turn, since two may say the same. Columns of "" all stay."""
    mean, covariance = found.mode.parameters, found.covariance
    left = {name: np.flatnonzero(sources == name) for name in dict.fromkeys(sources) if name}
    dropped: set[str] = set()

    def log_factor(name: str) -> float:
        own = left[name]
        block = covariance[np.ix_(own, own)]
        spread = np.linalg.slogdet(block)[1] - np.log(found.prior_variance[own]).sum()
        return float(mean[own] @ np.linalg.solve(block, mean[own]) + spread) / 2

    while left and log_factor(weakest := min(left, key=log_factor)) < _LEAST_LOG_FACTOR:
        own = left.pop(weakest)
        dropped.add(str(weakest))
        # The posterior of the others, given that these weights are 0.
        pull = np.linalg.solve(covariance[np.ix_(own, own)], covariance[own]).T
        mean, covariance = mean - pull @ mean[own], covariance - pull @ covariance[own]
    return dropped
