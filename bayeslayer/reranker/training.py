"""Learning a correction from the examples of all folds."""

from typing import Annotated, NamedTuple

import numpy as np
import pandas as pd

from bayeslayer.evidence.registry import Values
from bayeslayer.reranker.basis import STAGE_1, Basis
from bayeslayer.reranker.correction import Correction, log_odds, rate_of
from bayeslayer.reranker.examples import Examples
from bayeslayer.reranker.logistic import PerColumn, Posterior, Regression
from bayeslayer.reranker.selection import Source, is_optional, most_telling, useless
from bayeslayer.utils.arrays import Ints, PerPair

# These were chosen on the networks of docs/accuracy.md.
# Prior variances, before empirical Bayes scales them by source.
_VARIANCES = {"line": 0.005, "hinge": 0.0015, "product": 0.0002}
_FREE = 4.0  # of the level and of stage 1's slope
_TRUST = 0.85  # the two stages err differently, so a point between them beats either

_BY_NODE = 0.7  # how far a hidden node's weight follows its own links, and not those of all

_PARTS = 3  # of the pairs, each graded by a correction from the others


class _Design(NamedTuple):
    """A regression on some features, with what is known of its columns."""

    basis: Basis
    regression: Regression
    variance: PerColumn
    group: Annotated[Ints, "columns"]  # columns of one group share the scale of their prior
    sources: dict[str, Source]  # those that may be left out

    def fit(self) -> Posterior:
        return self.regression.fit(self.variance, self.group)


def train(examples: Examples, n_draws: int, seed: int) -> tuple[Correction, PerPair]:
    """Return the correction, and each example's rate under one that never saw its pair."""
    values = most_telling(examples)
    trust: PerPair = np.ones(len(examples.is_link))
    design = _design(examples, values, trust)
    found = design.fit()
    if (examples.node >= 0).all():
        trust = _cluster_weights(examples, design.regression.design_effect(found, examples.node))
        design = _design(examples, values, trust)
        found = design.fit()
    if dropped := useless(found, design.sources):
        values = {key: x for key, x in values.items() if key.source not in dropped}
        design = _design(examples, values, trust)
        found = design.fit()
    basis, regression = design.basis, design.regression
    parts = pd.util.hash_array(examples.pair) % _PARTS
    held_out = rate_of(log_odds(examples.rates) + _TRUST * regression.held_out(found, parts))

    theta, others = found.mode.parameters[:-1], examples.weight * ~examples.is_link
    if (trust < 1).any():  # those weights favour nodes with few links, and so lower the level
        theta = np.r_[
            theta[0] + regression.level_shift(found, regression.weight / trust), theta[1:]
        ]
    usual = regression.x @ (others / others.sum()).astype(regression.x.dtype)
    deviations = np.random.default_rng(seed).multivariate_normal(
        0 * theta, found.covariance[:-1, :-1], n_draws, method="eigh", check_valid="ignore"
    )
    deviations = (_TRUST * deviations.T).astype(np.float32)
    used = tuple(dict.fromkeys(x.evidence for x in values if x.evidence and x.name in basis.scales))
    return Correction(used, basis, _TRUST * theta, usual.astype(float), deviations), held_out


def _cluster_weights(examples: Examples, design_effect: float) -> PerPair:
    """Weigh the rows of a hidden node with m links by 1 / (1 + ρ·(m − 1)).

    A node's links come in batches, such as a drug's with a whole family of proteins. Taken for
    independent, those of a few busy nodes would pass for a law. The correlation ρ is the one that
    gives the design effect which was found. That weight alone would learn too little of busy
    nodes, so it is drawn towards 1 / the design effect.
    """
    links = np.bincount(examples.node, examples.is_link)
    others = max(links @ links / links.sum() - 1, 1e-9)  # beside a typical link
    correlation = np.clip((design_effect - 1) / others, 0, 1)
    own = 1 + correlation * np.maximum(links[examples.node] - 1, 0)
    return own**-_BY_NODE * max(design_effect, 1) ** (_BY_NODE - 1)


def _design(examples: Examples, values: Values, trust: PerPair) -> _Design:
    """Set up the regression of the odds of a link.

    A link is an example with a chance s and a non-link with a chance 1/r, so an example's odds of
    being a link are s·r times those of any pair like it. A non-link that can turn up in k folds
    counts once at most: r is then max(r, k), and its rows share one row's weight.
    """
    y, basis = examples.is_link, Basis.of(values, examples.is_link)
    variance, groups, features = [_FREE], [""], [STAGE_1]
    for feature, form, _ in basis.columns({key: x[:0] for key, x in values.items()}):
        free = feature == STAGE_1 and form == "line"
        variance.append(_FREE if free else _VARIANCES[form] * feature.breadth)
        groups.append("" if free else form if form == "product" else f"from {feature.source}")
        features.append(feature)
    owners = np.array([feature.source for feature in features])
    sources = {
        x.source: Source(np.flatnonzero(owners == x.source), str(x.evidence[0]), x.doubt, x.rivals)
        for x in dict.fromkeys(features)
        if is_optional(x)
    }

    # Folds of whole nodes have the share 1, and each has pairs of its own.
    repeats = np.where(examples.share < 1, len(np.unique(examples.fold)), 1)
    importance = np.maximum(examples.importance, repeats)
    weight = trust * np.where(y, 1, examples.importance / importance)
    base, offset = examples.values[STAGE_1].astype(float), np.log(examples.share * importance)
    regression = Regression(basis.matrix(examples.values), y, weight, base, offset)
    return _Design(
        basis, regression, np.array(variance), pd.factorize(np.array(groups))[0], sources
    )
