"""All features of pairs. A new family is one module and one entry here."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from bayeslayer.refinement.features import attributes, layers, links, similarities
from bayeslayer.refinement.features.keys import Feature, Features
from bayeslayer.refinement.scene import Scene
from bayeslayer.support.arrays import Ends, PerPair

FAMILIES: tuple[Callable[[Scene, Ends, Ends], Features], ...] = (
    links.features,
    layers.features,
    similarities.features,
    attributes.features,
)

Values: TypeAlias = dict[Feature, PerPair]


def describe(scene: Scene, i: Ends, j: Ends) -> Values:
    """Return each feature's value at the pairs. Single precision hides the order of sums."""
    i, j = scene.oriented(i, j)
    return {
        feature: np.asarray(value, np.float32)
        for family in FAMILIES
        for feature, value in family(scene, i, j)
    }
