"""How the scores fared on the inner folds, each pair graded by a correction that never saw it."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd

from bayeslayer.evidence.rules import EXTRA_DEGREE, EXTRA_VOTE
from bayeslayer.reranker.examples import Examples
from bayeslayer.utils.arrays import Floats, Ints, PerPair

_DEPTHS = np.outer(10 ** np.arange(1, 12), (1, 3)).ravel()
_LEAST_SAMPLED = 50  # non-links of all folds that a list must reach, or its hits are mostly chance
_STEP = 0.02  # of the log rate; non-links as near as this are kept as one


@dataclass(frozen=True)
class HeldOut:
    methods: tuple[str, ...]
    depths: Annotated[Ints, "depths"]
    found: Annotated[Floats, "methods depths"]
    hidden: int  # links in each fold
    folds: int
    # The rates of hidden links and of non-links, weighted so that the links are a fair sample.
    link_rates: Floats
    other_rates: Floats
    other_weights: Floats

    def hits(self) -> pd.DataFrame:
        """Return the mean number of hidden links among each method's first k pairs of a fold."""
        index, columns = pd.Index(self.methods, name="method"), pd.Index(self.depths, name="k")
        return pd.DataFrame(self.found, index, columns, copy=True)

    @classmethod
    def of(cls, examples: Examples, rates: PerPair, hidden: int) -> "HeldOut":
        y, methods = examples.is_link, {"bayeslayer": rates} | _rivals(examples)
        folds = [examples.fold == number for number in np.unique(examples.fold)]
        weight = np.where(y, hidden * len(folds) / y.sum(), examples.weight)
        reach = min(10 * hidden, weight.sum() / len(folds))
        # A sampled non-link stands for many, so the top of a large layer may hold none of them.
        first = (np.argsort(-score[~y])[:_LEAST_SAMPLED] for score in methods.values())
        unseen = max((weight[~y][each] - 1).sum() for each in first) / len(folds)
        depths = _DEPTHS[unseen <= _DEPTHS]
        depths = depths[depths <= max(reach, depths[0])]
        found = [
            np.mean([_hits(score[rows], y[rows], weight[rows], depths) for rows in folds], axis=0)
            for score in methods.values()
        ]
        levels, place = np.unique(np.round(np.log(rates[~y]) / _STEP), return_inverse=True)
        others = (
            np.exp(levels * _STEP),
            np.bincount(place, (weight * examples.share)[~y]).astype(float),
        )
        return cls(tuple(methods), depths, np.array(found), hidden, len(folds), rates[y], *others)


def _rivals(examples: Examples) -> dict[str, PerPair]:
    x = {feature.name: values.astype(float) for feature, values in examples.values.items()}
    degrees = (x["degree, source"] + EXTRA_DEGREE) * (x["degree, target"] + EXTRA_DEGREE)
    return {
        "stage 1 alone": examples.rates,
        "L3": x["L3"],
        "nearest partner": sum(
            x[f"partners: nearest partner, {end}"] for end in ("source", "target")
        ),
        "votes × degrees": (x.get("layers", 0) + EXTRA_VOTE) * degrees,
    }


def _hits(scores: PerPair, is_link: PerPair, weight: PerPair, depths: Ints) -> Floats:
    """Pairs of equal score share their links evenly."""
    level = np.unique(-scores, return_inverse=True)[1]
    pairs, links = (np.r_[0, np.bincount(level, w).cumsum()] for w in (weight, weight * is_link))
    return np.interp(depths, pairs, links)
