"""The pairs that the second stage learns from."""

from collections.abc import Callable, Sequence
from typing import Annotated, NamedTuple

import numpy as np

from bayeslayer.evidence.context import GraphContext
from bayeslayer.evidence.registry import Keys, Values, describe
from bayeslayer.inference.posterior.rates import Rates
from bayeslayer.network.target import Target
from bayeslayer.reranker.correction import with_stage_1
from bayeslayer.reranker.folds import Fold
from bayeslayer.reranker.negative_sampler import NegativeSampler
from bayeslayer.utils.arrays import Ints, PairMask, PerPair

_MOST_LINKS = 10_000  # of a fold's hidden links; more would cost time and teach little
_DRAWS_A_LINK, _LEAST_DRAWS, _MOST_DRAWS = 2, 1000, 9000  # from each proposal


class Examples(NamedTuple):
    """Hidden links and sampled non-links, as their folds see them."""

    values: Values
    rates: PerPair  # in stage 1
    is_link: PairMask
    importance: PerPair  # 1 / the chance that a non-link, if the pair were one, would be an example
    share: PerPair  # the chance that a link, if the pair were one, would be an example
    fold: Annotated[Ints, "pairs"]
    pair: Annotated[Ints, "pairs"]  # a non-link has the same number in every fold
    node: Annotated[Ints, "pairs"]  # in a fold of nodes the end that is hidden, and otherwise −1

    @property
    def weight(self) -> PerPair:
        """How many of its fold's non-links an example stands for, or 1 for a link."""
        return np.where(self.is_link, 1, self.importance)

    @classmethod
    def joined(cls, parts: Sequence["Examples"]) -> "Examples":
        values = {
            key: np.concatenate([each.values[key] for each in parts]) for key in parts[0].values
        }
        return cls(values, *map(np.concatenate, list(zip(*parts, strict=True))[1:]))


def examples_of(
    fold: Fold,
    number: int,
    stage_1: Callable[[], Rates],
    shown: GraphContext,
    truth: Target,
    keys: Keys,
    seed: int,
) -> Examples:
    """``stage_1`` fits the fold. It is called last, when the features' matrices are freed."""
    context, rng = shown.showing(fold.target), np.random.default_rng([seed, number])
    hidden = len(fold.hidden[0])
    taken = np.sort(rng.permutation(hidden)[:_MOST_LINKS])
    draws = int(np.clip(_DRAWS_A_LINK * len(taken), _LEAST_DRAWS, _MOST_DRAWS))
    sampler = NegativeSampler(context, keys, fold.nodes, draws)
    others = sampler.draw(truth, rng)
    i, j = (np.r_[own[taken], end] for own, end in zip(fold.hidden, others, strict=True))
    values, importance = describe(context, keys, i, j), sampler.importance_weights(i, j)
    del context, sampler
    means = stage_1().mean_at(i, j)
    return Examples(
        with_stage_1(values, means),
        means,
        np.arange(len(i)) < len(taken),
        importance,
        np.full(len(i), fold.share * len(taken) / hidden),
        np.full(len(i), number),
        i * truth.n_nodes + j,
        np.full(len(i), -1) if fold.nodes is None else np.where(fold.nodes[i], i, j),
    )
