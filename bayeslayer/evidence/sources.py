"""What a family of channels is made from."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bayeslayer.evidence.channel import Channel
from bayeslayer.evidence.keys import Key
from bayeslayer.evidence.pool import Pool, pool_of
from bayeslayer.linalg.patterns import compact
from bayeslayer.network.target import AuxiliaryLayers, Target
from bayeslayer.utils.arrays import Matrix, symmetrised


@dataclass(frozen=True)
class Sources:
    target: Target
    auxiliary: AuxiliaryLayers
    earlier: dict[Key, Channel] = field(default_factory=dict)  # of the families before this one

    @cached_property
    def links(self) -> Matrix:
        """The target, with a 1 for each link."""
        return compact(self.target.links.sign())

    @cached_property
    def graph(self) -> Matrix:
        """The links without their direction."""
        return symmetrised(self.links) if self.target.directed else self.links

    @cached_property
    def chosen_votes(self) -> Matrix:
        """How many of the chosen layers hold each pair."""
        chosen = self.auxiliary.chosen
        marks = np.array([name in chosen for name in self.pool.names], float)
        return self.pool.on_pairs(self.pool.holders @ marks)

    @cached_property
    def pool(self) -> Pool:
        """All other layers together. There must be one at least."""
        return pool_of(self.auxiliary.layers)
