"""What identifies a feature."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from bayeslayer.utils.arrays import PairMask, PerPair


class Feature(NamedTuple):
    name: str
    reason: str  # what an explanation calls its family
    source: str = ""  # features of one source share a prior scale; "" is the layer's own links
    core: bool = False  # a main clue, which also enters in products and learns from outcomes
    linear: bool = False  # enters as it is, and not by its logarithm
    breadth: float = 1  # multiplies the prior variance of its weights


Features: TypeAlias = Iterator[tuple[Feature, PerPair | PairMask]]
