"""Everything that a fit leaves behind, as plain arrays, and the scores that follow from it."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Annotated

import numpy as np

from bayeslayer.evidence.context import GraphContext
from bayeslayer.evidence.registry import Keys, core_features
from bayeslayer.inference.posterior.rates import Rates
from bayeslayer.network.node_data import NodeData
from bayeslayer.network.pair_data import PairData
from bayeslayer.network.target import AuxiliaryLayers, Target
from bayeslayer.reranker.correction import log_odds, rate_of
from bayeslayer.reranker.record import HeldOut
from bayeslayer.reranker.reranker import Reranker
from bayeslayer.scoring.amount_model import AmountModel
from bayeslayer.scoring.cache import memoised
from bayeslayer.scoring.outcomes import Clues, Outcomes
from bayeslayer.utils.arrays import TINY, Ends, Floats, PerPair
from bayeslayer.utils.cache import Cache
from bayeslayer.utils.settings import Settings


@dataclass(frozen=True)
class Fitted:
    target: Target
    auxiliary: AuxiliaryLayers
    settings: Settings
    rates: Rates  # of stage 1
    vectors: tuple[Annotated[Floats, "nodes k"], Annotated[Floats, "nodes k"]]  # S, T at the mode
    history: Annotated[Floats, "steps"]
    stats: dict[str, Annotated[Floats, "chains steps"]]  # the sampler's
    evidence: Keys  # in use for features, candidates and witnesses
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # each way in which the fit has not converged
    node_data: NodeData = field(default_factory=NodeData)
    reranker: Reranker | None = None
    outcomes: Outcomes | None = None
    amounts: AmountModel | None = None
    count_scale: float = 1.0  # a link's mean count, where counts were too uneven to be fitted
    version_1: bool = False  # first saved in that format
    pair_data: PairData = field(default_factory=dict)
    # Nothing in here depends on the outcomes, so the fits of all rounds share it.
    cache: Cache = field(default_factory=Cache, repr=False, compare=False)

    @property
    def sampled(self) -> bool:
        return self.settings.inference != "map"

    @property
    def stage_1_alone(self) -> bool:
        return self.reranker is None and self.outcomes is None

    @property
    def scale(self) -> float:
        """Return a score's ratio to the rate of a link. Outcomes know nothing of counts."""
        return 1.0 if self.outcomes else self.count_scale

    @property
    def held_out(self) -> HeldOut | None:
        return self.reranker.held_out if self.reranker else None

    @property
    def context(self) -> GraphContext:
        """Return the graph context, with the other layers in the order of their weights."""
        if "context" not in self.cache:
            weights, layers = self.layer_weights(), self.auxiliary.layers
            order = sorted(layers, key=lambda name: -np.mean(weights.get(name, 0)))
            auxiliary = replace(self.auxiliary, layers={name: layers[name] for name in order})
            self.cache["context"] = GraphContext(
                self.target, auxiliary, self.node_data, self.pair_data
            )
        return self.cache["context"]

    def score(self, i: Ends, j: Ends) -> PerPair:
        """Return each pair's rate, or its posterior mean. It is 0 outside the layer's kinds."""
        scores, inside = np.zeros(len(i)), self.target.blocks.hold(i, j)
        i, j = i[inside], j[inside]
        if self.outcomes:
            chance = self.outcomes.belief(self.clues(i, j)).probability()
            scores[inside] = -np.log1p(-np.minimum(chance, 1 - 1e-15))
        else:
            scores[inside] = self.score_before_outcomes(i, j)
        return scores

    def score_before_outcomes(self, i: Ends, j: Ends) -> PerPair:
        if (reranker := self.reranker) is None:
            return self.count_scale * self.rates.mean_at(i, j)

        def work(i: Ends, j: Ends) -> PerPair:
            return reranker.scores(self.context, i, j, self.rates.mean_at(i, j))

        return self.count_scale * memoised(self.cache, "scores", work, self.target, i, j)

    def draws(self, i: Ends, j: Ends) -> Annotated[Floats, "pairs draws"]:
        """Return draws of the rates, whose mean is the score.

        On the scale of log odds, each later stage adds its own scatter to that of stage 1.
        """
        draws = self.rates.at(i, j) * self.target.blocks.hold(i, j)[:, None]
        if self.stage_1_alone:
            return self.scale * draws
        means, scores = self.rates.mean_at(i, j), self.score(i, j)
        shift = log_odds(scores / self.scale) - log_odds(means)
        odds = log_odds(draws) + shift[:, None].astype(draws.dtype)
        if self.reranker:
            odds += self.reranker.noise(self.context, i, j, means)
        if self.outcomes:
            odds += self.outcomes.noise(self.clues(i, j), self.rates.n_draws, self.settings.seed)
        draws = rate_of(odds) + TINY
        return draws * (scores / draws.mean(axis=1, dtype=float))[:, None].astype(draws.dtype)

    def log_odds_sd(self, i: Ends, j: Ends) -> PerPair:
        """Return the doubt about each pair's log odds under a MAP fit, before any outcome.

        It adds up the variance from the second stage's weights, and that of the logarithm of each
        end's activity, which is 1/(a + d) under a Gamma prior of shape a and with d links.
        """
        if self.settings.model != "adaptive":
            return np.zeros(len(i))
        (source, target), shapes = self.context.ends(i, j), self.settings.prior_shapes
        variance = 1 / (shapes["u"] + source.degree[i]) + 1 / (shapes["v"] + target.degree[j])
        if self.reranker:
            noise = self.reranker.noise(self.context, i, j, self.rates.mean_at(i, j))
            variance += np.vecdot(noise, noise) / max(noise.shape[1], 1)
        return np.sqrt(variance)

    def clues(self, i: Ends, j: Ends) -> Clues:
        """Return what the model of outcomes reads of the pairs."""

        def work(i: Ends, j: Ends) -> Annotated[Floats, "pairs features"]:
            self.cache["names"], values = core_features(self.context, self.evidence, i, j)
            return values

        values = memoised(self.cache, "clues", work, self.target, i, j)
        features = dict(zip(self.cache["names"], values.T, strict=True))
        return Clues(i, j, self.score_before_outcomes(i, j), features)

    def by_chain(self, draws: Annotated[Floats, "draws ..."]) -> Floats:
        """Turn an array (draw, …) into one (chain, draw, …)."""
        return draws.reshape(self.settings.chains, self.settings.draws, *draws.shape[1:])

    def layer_weights(self) -> dict[Hashable, Annotated[Floats, "draws"]]:
        """Return the draws of the weight of each layer that has its own."""
        names = list(self.auxiliary.layers)
        channels = zip(self.rates.channels, self.rates.w.T, strict=True)
        return {names[channel.layer]: w for channel, w in channels if channel.layer is not None}
