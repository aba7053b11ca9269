"""All features of pairs. A new family is one module and one entry here."""

from collections.abc import Callable
from typing import Annotated, TypeAlias

import numpy as np

from bayeslayer.reranker.features import attributes, layers, links, similarities
from bayeslayer.reranker.features.keys import Feature, Features
from bayeslayer.reranker.scene import Scene
from bayeslayer.utils.arrays import Ends, Floats, PerPair

FAMILIES: tuple[Callable[[Scene, Ends, Ends], Features], ...] = (
    links.features,
    layers.features,
    similarities.features,
    attributes.features,
)

DESCRIBED = 250_000  # pairs whose features are held at once

Values: TypeAlias = dict[Feature, PerPair]


def describe(scene: Scene, i: Ends, j: Ends) -> Values:
    """Return each feature's value at the pairs. Single precision hides the order of sums."""
    i, j = scene.oriented(i, j)
    return {
        feature: np.asarray(value, np.float32)
        for family in FAMILIES
        for feature, value in family(scene, i, j)
    }


def core_features(
    scene: Scene, i: Ends, j: Ends
) -> tuple[list[str], Annotated[Floats, "pairs features"]]:
    """Return the names and the values of the main clues."""
    parts = []
    for start in range(0, max(len(i), 1), DESCRIBED):
        values = describe(scene, *(end[start : start + DESCRIBED] for end in (i, j)))
        core = {feature.name: x for feature, x in values.items() if feature.core}
        parts.append(np.column_stack(list(core.values())))
    return list(core), np.vstack(parts)
