"""What is known about the nodes beside their links, as arrays in the order of the nodes."""

from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

import numpy as np

from bayeslayer.utils.arrays import Ints, Matrix, PerNode


class Categories(NamedTuple):
    """One of a few named values for each node."""

    codes: Annotated[Ints, "nodes"]  # a position in ``values``, or −1 for a gap
    values: tuple[str, ...]

    def padded(self, extra: int, code: int = -1) -> "Categories":
        return Categories(np.pad(self.codes, (0, extra), constant_values=code), self.values)


@dataclass(frozen=True)
class NodeData:
    """The attributes and similarities that a fit may use."""

    categories: dict[str, Categories] = field(default_factory=dict)
    numbers: dict[str, PerNode] = field(default_factory=dict)  # NaN for a gap
    # Row i holds how like i each other node is, in (0, 1]. It may be asymmetric.
    similarities: dict[str, Matrix] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.categories or self.numbers or self.similarities)

    def padded(self, extra: int) -> "NodeData":
        """Add nodes of which nothing is known."""
        return NodeData(
            {name: each.padded(extra) for name, each in self.categories.items()},
            {name: np.r_[each, np.full(extra, np.nan)] for name, each in self.numbers.items()},
            {name: padded(each, extra) for name, each in self.similarities.items()},
        )


def padded(matrix: Matrix, extra: int) -> Matrix:
    larger = matrix.copy()
    larger.resize((matrix.shape[0] + extra,) * 2)
    return larger
