"""Leaving out the evidence that the folds give no reason to use.

Shrinkage alone leaves a little noise from each useless source, and many sources add up. For the
weights θ of one source, with prior variances v and the posterior N(m, Σ), Savage and Dickey's ratio
gives the log Bayes factor for keeping it:

    (mᵀΣ⁻¹m + log det Σ − Σ log v) / 2.

The best of many useless sources looks useful by chance. So where k of a kind's n sources are left,
keeping one has the prior odds k/(n − k + 1), as in Scott and Berger, Ann. Statist. 38, 2587 (2010).
"""

from collections import Counter
from typing import Annotated, NamedTuple

import numpy as np
from scipy import special

from bayeslayer.evidence.base import OTHER_LAYERS, Feature
from bayeslayer.evidence.registry import Values
from bayeslayer.reranker.basis import STAGE_1
from bayeslayer.reranker.examples import Examples
from bayeslayer.reranker.logistic import Posterior
from bayeslayer.utils.arrays import Ints, PerPair

_MOST_FEATURES = 300  # a regression costs the square of their number


class Source(NamedTuple):
    """Columns that are kept or left out together."""

    columns: Annotated[Ints, "columns"]
    kind: str = ""
    doubt: float = 1  # the log Bayes factor that it needs
    rivals: int = 1  # the sources of this kind, with those that were screened out before


def useless(found: Posterior, sources: dict[str, Source]) -> set[str]:
    """Drop the weakest source in turn, since two may say the same."""
    mean, covariance, left = found.mode.parameters, found.covariance, dict(sources)

    def log_odds(name: str) -> float:
        own, kind, doubt, rivals = left[name]
        block = covariance[np.ix_(own, own)]
        spread = np.linalg.slogdet(block)[1] - np.log(found.prior_variance[own]).sum()
        prior = min(0, np.log(kept[kind] / max(rivals - kept[kind] + 1, 1)))
        return float(mean[own] @ np.linalg.solve(block, mean[own]) + spread) / 2 + prior - doubt

    while left:
        kept = Counter(source.kind for source in left.values())
        odds, weakest = min((log_odds(name), name) for name in left)
        if odds >= 0:
            break
        own = left.pop(weakest).columns
        # The posterior of the others, given that these weights are 0.
        slopes = np.linalg.solve(covariance[np.ix_(own, own)], covariance[own]).T
        mean, covariance = mean - slopes @ mean[own], covariance - slopes @ covariance[own]
    return sources.keys() - left.keys()


def most_telling(examples: Examples) -> Values:
    """Of too many features, keep the optional ones most correlated with stage 1's errors."""
    values = examples.values
    if len(values) <= _MOST_FEATURES:
        return values
    expected = examples.weight * special.expit(values[STAGE_1] + np.log(examples.share))
    expected *= examples.is_link.sum() / expected.sum()

    def strength(x: PerPair) -> float:
        centred = np.sqrt(abs(x)) * np.sign(x)
        centred = centred - np.average(centred, weights=expected)
        return float(centred[examples.is_link].sum() ** 2 / (expected @ centred**2 + 1e-9))

    order = sorted(values, key=lambda key: (is_optional(key), -strength(values[key])))
    kept = set(order[:_MOST_FEATURES])
    return {key: x for key, x in values.items() if key in kept}


def is_optional(feature: Feature) -> bool:
    return feature.source not in ("", STAGE_1.source, OTHER_LAYERS)
