"""Each pair's probability to be in a completed layer.

It is near the probability of a ranking, but the dependence between links moves it. Counting the
pair in a hundred layers would be a noisy measure. Each step of ``grow`` states the chance that it
gave to each pair, and the mean h_s of those chances, over the layers that did not yet have the
pair, gives P = 1 − Π_s (1 − h_s), as in a life table. A faint pair is seldom a candidate, so after
D layers the estimate is (D·P + c) / (D + c/p), which leans on its probability p before any tilt.
"""

from dataclasses import replace

import numpy as np

from bayeslayer.reconstruction.chances import Chances, find
from bayeslayer.reconstruction.growth import PROGRESS, Step

_PRIOR_LINKS = 0.3  # c; a pair is a candidate about four times for so many links
_SUREST = 0.999


class Tally:
    """What the steps of some completed layers did with the listed pairs."""

    def __init__(self, chances: Chances) -> None:
        self.layers, self._chances = 0, chances
        self._offered, self._taken = np.zeros((2, len(PROGRESS), len(chances.codes)), np.float32)
        self._links = 0

    def add(self, steps: list[Step]) -> None:
        for step in steps:
            place, listed = find(self._chances.codes, step.candidates)
            self._offered[step.number, place[listed]] += step.probabilities[listed]
            self._taken[step.number, place[step.chosen][listed[step.chosen]]] += 1
            self._links += len(step.chosen)
        self.layers += 1

    def chances(self) -> Chances:
        """Return the estimate as odds, of the listed pairs and of the faint ones."""
        chances, still_open = self._chances, self.layers - self._taken.cumsum(axis=0) + self._taken
        hazards = np.where(still_open > 0, self._offered / np.maximum(still_open, 1), 0)
        found = self.layers * (1 - np.prod(1 - hazards, axis=0, dtype=float))
        level = chances.level_for((self._links + 0.5) / self.layers)
        before, faint = chances.probabilities(level)
        p = np.minimum(
            before * (found + _PRIOR_LINKS) / (self.layers * before + _PRIOR_LINKS), _SUREST
        )
        in_bulk = self._links - self._taken.sum(dtype=float)
        level *= (in_bulk + 1) / (self.layers * (faint * chances.bulk.pairs).sum() + 1)
        bulk = replace(chances.bulk, odds=level * chances.bulk.odds)
        return replace(chances, odds=(p / (1 - p))[None], bulk=bulk)
