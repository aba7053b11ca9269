"""The columns through which features enter the second stage.

A feature x becomes z = (log(x + floor) − centre) / spread, held to the range seen in training. It
enters as z, as hinges (z − knot)₊ and, if it is a core feature, in products z·z′ with the anchors.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from bayeslayer.evidence.base import Feature
from bayeslayer.evidence.registry import Values
from bayeslayer.utils.arrays import Floats, PairMask, PerPair

STAGE_1 = Feature("stage 1", "stage 1", "stage 1", core=True, linear=True)

_FLOOR = 0.3  # of a feature's mean at links
_KNOTS = (0.2, 0.5, 0.75, 0.92)  # quantiles among links
_ANCHORS = (
    STAGE_1.name,
    *(
        f"{name}, {end}"
        for name in ("degree", "partners: nearest partner")
        for end in ("source", "target")
    ),
)


def varies(x: PerPair) -> bool:
    """Say whether a feature differs between pairs by more than rounding."""
    return bool(np.ptp(x) > 1e-5 * abs(x).max() + 1e-20)


class Scale(NamedTuple):
    """How one feature becomes z."""

    floor: float | None  # None for a linear feature
    low: float
    high: float
    centre: float
    spread: float
    knots: tuple[float, ...]

    @classmethod
    def of(cls, feature: Feature, x: PerPair, is_link: PairMask) -> "Scale":
        floor = None if feature.linear else _FLOOR * float(x[is_link].mean() or x.mean())
        t = (x if floor is None else np.log(x + floor)).astype(float)
        low, high, centre, spread = map(float, (t.min(), t.max(), t.mean(), t.std()))
        knots = np.unique(np.quantile(t[is_link], _KNOTS, method="nearest"))
        inside = (knots[(knots > low) & (knots < high)] - centre) / spread
        return cls(floor, low, high, centre, spread, tuple(inside.tolist()))

    def apply(self, x: PerPair, dtype: DTypeLike = float) -> PerPair:
        t = x.astype(dtype) if self.floor is None else np.log(x.astype(dtype) + self.floor)
        return (t.clip(self.low, self.high) - self.centre) / self.spread


class Column(NamedTuple):
    feature: Feature
    form: Literal["line", "hinge", "product"]
    values: PerPair


@dataclass(frozen=True)
class Basis:
    scales: dict[str, Scale]  # by the name of the feature, in the order of the columns
    anchors: tuple[str, ...]

    @classmethod
    def of(cls, values: Values, is_link: PairMask) -> "Basis":
        scales = {
            feature.name: Scale.of(feature, x, is_link)
            for feature, x in values.items()
            if varies(x)
        }
        return cls(scales, tuple(name for name in _ANCHORS if name in scales))

    def columns(self, values: Values, dtype: DTypeLike = float) -> Iterator[Column]:
        named = {feature.name: (feature, x) for feature, x in values.items()}
        anchors = {name: self.scales[name].apply(named[name][1], dtype) for name in self.anchors}
        earlier = set()
        for name, scale in self.scales.items():
            feature, x = named[name]
            z = scale.apply(x, dtype)
            yield Column(feature, "line", z)
            for knot in scale.knots:
                yield Column(feature, "hinge", np.maximum(z - knot, 0))
            for anchor in self.anchors if feature.core else ():
                if anchor in earlier or name not in anchors:  # each product once
                    yield Column(feature, "product", z * anchors[anchor])
            earlier.add(name)

    def matrix(self, values: Values) -> Annotated[Floats, "columns pairs"]:
        """Return the columns, after one of ones."""
        width = sum(1 for _ in self.columns({key: x[:0] for key, x in values.items()}))
        matrix = np.ones((1 + width, len(values[STAGE_1])), np.float32)
        for row, column in zip(matrix[1:], self.columns(values, np.float32), strict=True):
            row[:] = column.values
        return matrix
