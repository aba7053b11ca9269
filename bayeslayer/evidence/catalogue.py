"""The adaptive model's evidence channels, at any size of network.

No channel's value at a pair may depend on that pair's own link, or its weight would be learned
from the answer. Each recipe that reads the target therefore takes the pair's own link out.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from bayeslayer.evidence import degrees, dense, layers, paths
from bayeslayer.evidence.channel import Channel
from bayeslayer.evidence.sources import Sources
from bayeslayer.network.target import AuxiliaryLayers, Target

FAMILIES: tuple[Callable[[Sources], Iterable[Channel]], ...] = (
    degrees.channels,
    paths.channels,
    layers.channels,
    dense.channels,
)

# Up to this many nodes a product is quicker to use as an N × N array. No value depends on this.
DENSE_NODES = 1000


def build_channels(target: Target, auxiliary: AuxiliaryLayers) -> list[Channel]:
    """Return all channels, empty ones too."""
    sources = Sources(target, auxiliary)
    for family in FAMILIES:
        for channel in family(sources):
            if channel.chain and target.n_nodes <= DENSE_NODES:
                channel = replace(channel, stored=channel.dense().astype(np.float32), chain=())
            sources.earlier[channel.key] = channel
    return list(sources.earlier.values())
