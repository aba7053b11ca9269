"""What is known about pairs of nodes beside their links, such as the distance between them."""

from typing import Annotated, NamedTuple, TypeAlias

from bayeslayer.utils.arrays import Floats, Matrix


class PairColumn(NamedTuple):
    """One number or category for some ordered pairs.

    An entry of ``codes`` is 1 + the position of the pair's value in ``values``. So a value may be
    0 or negative, and a pair without an entry is a gap.
    """

    codes: Matrix
    values: Annotated[Floats, "distinct"] | tuple[str, ...]  # rising numbers, or categories

    @property
    def is_numeric(self) -> bool:
        return not isinstance(self.values, tuple)


PairData: TypeAlias = dict[str, PairColumn]
