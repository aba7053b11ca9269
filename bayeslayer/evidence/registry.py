"""Every kind of evidence, and what all of them give together."""

from collections.abc import Iterable
from typing import Annotated, TypeAlias

import numpy as np

from bayeslayer.evidence.base import Evidence, Feature
from bayeslayer.evidence.channel import Channel, EvidenceKey
from bayeslayer.evidence.context import GraphContext
from bayeslayer.evidence.kinds import (
    attributes,
    chains,
    consensus,
    degrees,
    layer_similarity,
    layers,
    long_paths,
    neighbours,
    pair_data,
    paths,
    reverse,
    similar_partners,
    similarities,
    weights,
)
from bayeslayer.utils.arrays import Ends, Floats, PerPair

# Where the model prefers none, a pair's witnesses are listed in this order.
KINDS: list[type[Evidence]] = [
    layers.OtherLayers,
    reverse.ReverseLink,
    similar_partners.SimilarPartners,
    neighbours.SharedNeighbours,
    paths.PathsOfThree,
    degrees.Degrees,
    consensus.Consensus,
    similarities.Similarity,
    attributes.Attribute,
    weights.Weights,
    pair_data.PairData,
    chains.LayerChain,
    layer_similarity.LayerSimilarity,
    long_paths.LongPaths,
]

DESCRIBED = 20_000_000  # values of features that are held at once

Keys: TypeAlias = tuple[EvidenceKey, ...]
Values: TypeAlias = dict[Feature, PerPair]


def offered(context: GraphContext, standard_only: bool = False) -> Keys:
    """Return the evidence that a fit may use."""
    kinds = (kind for kind in KINDS if kind.STANDARD or not standard_only)
    return tuple((kind.KIND, *each) for kind in kinds for each in kind.offered(context))


def kind_of(key: EvidenceKey) -> type[Evidence]:
    return {kind.KIND: kind for kind in KINDS}[str(key[0])]


def evidence_for(context: GraphContext, keys: Iterable[EvidenceKey]) -> list[Evidence]:
    return [kind_of(key)(context, *key[1:]) for key in keys]


def build_channels(context: GraphContext) -> list[Channel]:
    """Return the channels of the first stage, empty ones too."""
    standard = evidence_for(context, offered(context, standard_only=True))
    return [channel.tabulated() for each in standard for channel in each.channels()]


def describe(context: GraphContext, keys: Keys, i: Ends, j: Ends) -> Values:
    """Return each feature's value at the pairs. Single precision hides the order of sums."""
    i, j = context.oriented(i, j)
    return {
        feature._replace(evidence=each.key): np.asarray(values, np.float32)
        for each in evidence_for(context, keys)
        for feature, values in each.features(i, j)
    }


def core_features(
    context: GraphContext, keys: Keys, i: Ends, j: Ends
) -> tuple[list[str], Annotated[Floats, "pairs features"]]:
    """Return the names and the values of the main features."""
    parts, size = [], DESCRIBED // 100
    for start in range(0, max(len(i), 1), size):
        values = describe(context, keys, i[start : start + size], j[start : start + size])
        core = {feature.name: x for feature, x in values.items() if feature.core}
        parts.append(np.column_stack(list(core.values())))
    return list(core), np.vstack(parts)
