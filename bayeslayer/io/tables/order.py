"""The roles of columns whose names say nothing, from their order and their values."""

from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from bayeslayer.io.tables.weights import mostly_numbers

Order = tuple[str, ...]

EXTENDED = ("source", "layer", "target", "target_layer", "weight")
LAYER_FIRST = ("layer", "source", "target", "weight")
LAYER_THIRD = ("source", "target", "layer", "weight")
TRIPLES = ("source", "layer", "target", "weight")
ONE_LAYER = ("source", "target", "weight")

ENOUGH_ROWS = 8  # in fewer, any pattern can be chance
_ALIKE = 0.3  # two columns that share this much of their values name the same things


class _Evidence:
    """The ends of links share their values, and a layer column has few."""

    def __init__(self, cells: np.ndarray) -> None:
        self.columns = list(cells.T)
        self.values = [set(column) for column in self.columns]
        self.sizes = [len(values) for values in self.values]
        self.numeric = [mostly_numbers(column) for column in self.columns]
        self.enough = len(cells) >= ENOUGH_ROWS

    def shared(self, a: int, b: int) -> float:
        return len(self.values[a] & self.values[b]) / len(self.values[a] | self.values[b])

    def equal(self, a: int, b: int) -> float:
        return float(np.mean(self.columns[a] == self.columns[b]))

    @cached_property
    def pairs_are_new(self) -> bool:
        """Say whether the first two columns hardly repeat a pair, as in a single layer."""
        return pd.DataFrame(dict(enumerate(self.columns[:2]))).duplicated().mean() <= 0.05

    def is_simple(self) -> bool:
        """Say whether the first two columns make links without repeats or loops."""
        return not self.equal(0, 1) and self.pairs_are_new

    def is_whole(self, column: int) -> bool:
        return all(cell.isdecimal() and len(cell) < 20 for cell in self.values[column] - {""})

    def could_be_layers(self, column: int) -> bool:
        """Layers are numbered with few gaps, and each has several rows. Counts spread out."""
        if not self.is_whole(column) or self.sizes[column] < 2:
            return False
        numbers = [int(cell) for cell in self.values[column] - {""}]
        close = max(numbers) - min(numbers) < 2 * len(numbers)
        return close or not self.pairs_are_new


def guess_order(cells: np.ndarray, one_layer: bool, weight_third: bool) -> list[Order]:
    """Return the likely orders of the columns: one, or none or several if it stays unclear.

    ``one_layer`` says that the file is expected to hold a single layer, and ``weight_third`` that
    its suffix is that of a program which writes source, target and weight.
    """
    width = cells.shape[1]
    if width not in (3, 4, 5):
        return [ONE_LAYER] if width == 2 else []
    seen = _Evidence(cells)
    if width == 5:
        return [EXTENDED] if seen.numeric[4] and _is_extended(seen) else []
    if width == 4:
        paired = len(cells) > 4 and seen.sizes[3] > 1 and seen.equal(1, 3) > 0.7
        if paired or not seen.numeric[3]:
            return [EXTENDED] if paired and not seen.numeric[3] else []
    if not all(seen.numeric[:3]):
        orders = _order_of_words(seen, width, one_layer)
    elif width == 3 and (one_layer or (weight_third and seen.is_simple())):
        orders = [ONE_LAYER]
    else:
        orders = _order_of_numbers(seen, width)
    return [ONE_LAYER] if weight_third and ONE_LAYER in orders else orders


def alike_columns(cells: np.ndarray) -> tuple[int, int] | None:
    """Find the only two columns of text that name the same things."""
    seen = _Evidence(cells)
    words = [c for c, numeric in enumerate(seen.numeric) if not numeric and seen.sizes[c] > 2]
    alike = [(a, b) for a, b in combinations(words[:50], 2) if seen.shared(a, b) >= _ALIKE]
    return alike[0] if len(alike) == 1 and seen.equal(*alike[0]) < 0.5 else None


def _order_of_words(seen: _Evidence, width: int, one_layer: bool) -> list[Order]:
    first, middle, last = seen.sizes[:3]
    around, beside = seen.shared(0, 2), max(seen.shared(0, 1), seen.shared(1, 2))
    alike_ends = seen.numeric[0] == seen.numeric[2]
    if around > beside and alike_ends:
        return [TRIPLES]
    if width == 3 and seen.numeric[2] and (one_layer or not seen.numeric[1]):
        unclear = not one_layer and seen.could_be_layers(2)
        return [ONE_LAYER, LAYER_THIRD] if unclear else [ONE_LAYER]
    few_between = middle < min(first, last) and (seen.enough or 2 * middle < min(first, last))
    if alike_ends and few_between and not beside:
        return [TRIPLES] if 2 * middle <= min(first, last) else [LAYER_FIRST, TRIPLES]
    if (seen.shared(0, 1), -last) > (seen.shared(1, 2), -first):
        return [] if seen.numeric[2] else [LAYER_THIRD]
    return [LAYER_FIRST]


def _order_of_numbers(seen: _Evidence, width: int) -> list[Order]:
    """Numbers overlap by chance, so it takes two signs to depart from the custom, layer first."""
    first, middle, last = seen.sizes[:3]
    fractions = not all(cell.isdecimal() for cell in seen.values[2] - {""})
    if fractions and seen.shared(1, 2) < max(_ALIKE, seen.shared(0, 1)):
        return [ONE_LAYER] if width == 3 else []
    if seen.enough and middle < min(first, last) and seen.shared(0, 2) > seen.shared(1, 2):
        if 2 * middle <= min(first, last) and seen.shared(0, 2) >= _ALIKE:
            return [TRIPLES]
        if seen.shared(0, 2) > max(seen.shared(0, 1), seen.shared(1, 2)) + _ALIKE / 2:
            return [LAYER_FIRST, TRIPLES]
    ends_first = seen.shared(0, 1) > seen.shared(1, 2)
    few_first = (2 * first if width == 3 else first + 1) <= min(middle, last)
    single = seen.enough and seen.pairs_are_new and not few_first
    # Read with the layer first, even a short list of weighted links has loops or stray labels.
    single |= width == 3 and first > 2 and seen.is_simple() and (ends_first or seen.equal(1, 2) > 0)
    if single and (seen.shared(0, 1) >= _ALIKE or 3 * first > len(seen.columns[0]) or first > last):
        plain = width == 3 and (ends_first or first > last) and not seen.could_be_layers(2)
        third = [LAYER_THIRD] * (width > 3 or seen.could_be_layers(2))
        return [ONE_LAYER] if plain else [LAYER_FIRST, *third, *[ONE_LAYER] * (width == 3)]
    if ends_first and last < first:
        return [LAYER_FIRST, LAYER_THIRD, *[ONE_LAYER] * (width == 3)]
    return [LAYER_FIRST]


def _is_extended(seen: _Evidence) -> bool:
    """Tell 'node layer node layer weight' from 'layer node layer node weight' and wide tables."""
    values = seen.values
    fewer_nodes = len(values[0] | values[2]) < len(values[1] | values[3])
    swapped = fewer_nodes and seen.equal(0, 2) > seen.equal(1, 3)
    zeros = np.isin(seen.columns[4], ["0", "0.0"]).mean() > 0.1
    return bool(values[1] & values[3]) and not swapped and not zeros
