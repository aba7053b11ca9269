"""What the columns beside a link's two ends are: layers, a weight, or mere records."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from bayeslayer.io.tables import vocabulary
from bayeslayer.io.tables.order import ENOUGH_ROWS
from bayeslayer.io.tables.table import Table
from bayeslayer.io.tables.vocabulary import Roles, simplified, words
from bayeslayer.io.tables.weights import (
    TRUTH,
    as_numbers,
    is_missing,
    is_number,
    mostly_numbers,
    says_not,
    says_yes,
)
from bayeslayer.utils.arrays import Bools, Floats

_SAMPLE = 20_000  # rows that are looked at
_YEARS = (1900, 2100)


class ExtraColumns:
    """The named columns without a role, sorted by their names and values."""

    def __init__(self, table: Table, roles: Roles) -> None:
        self.table, self.names = table, table.names or []
        self.ends = [roles["source"], roles["target"]]
        self.cells = table.cells[:_SAMPLE]
        self.all = [
            column
            for column, name in enumerate(self.names)
            if column not in roles.values() and simplified(name) not in vocabulary.ROW_NUMBERS
        ]
        self.values = {
            c: as_numbers(self.cells[:, c]) for c in self.all if mostly_numbers(self.cells[:, c])
        }
        self.useful = [column for column in self.all if not self._is_record(column)]
        self.numbers = [c for c in self.useful if c in self.values and any(table.cells[:, c])]

    def outcome(self) -> int | None:
        """Find the column of a training table that says which rows are links."""
        sparse = [column for column in self.numbers if self._has_zeros(column)]
        for column in self.all:
            key = simplified(self.names[column])
            weak = {key, key.removeprefix("is").removeprefix("has")} & {*vocabulary.WEAK_OUTCOMES}
            named = key in vocabulary.OUTCOMES or (weak and {*sparse} <= {column})
            signed = key in vocabulary.SIGNED and are_signs(self.cells[:, column])
            if named and not signed and self._says_yes_or_no(column):
                return column
        return None

    def negation(self) -> int | None:
        """Find the column that marks a statement as false, as KGX, GO and HPO have."""
        for column in self.all:
            key, cells = simplified(self.names[column]), set(self.table.cells[:, column])
            if key in vocabulary.NEGATIONS and None not in map(says_not, cells):
                return column
            if key == "qualifier" and any(cell.upper().split("|")[0] == "NOT" for cell in cells):
                return column
        return None

    def is_flag(self, column: int) -> bool:
        """Say whether a column holds 1 and 0, or true and false, and so could be an outcome."""
        return column in self.values and set(self.values[column]) == {0, 1}

    def _says_yes_or_no(self, column: int) -> bool:
        """Forgive gaps, and a word among numbers, so that the reader can name their row."""
        cells = set(self.cells[:, column])
        others = {cell for cell in cells if says_yes(cell) is None}
        words = column in self.values and not any(map(is_number, others))
        slips = words or all(map(is_missing, others))
        return not others or (slips and False in map(says_yes, cells))

    def layer_columns(self) -> list[int]:
        """Return the columns that a wide table would have as layers."""
        told = self.table.source.options.format in ("wide", "string")
        found = (c for c in self.useful if c in self.values and not self._is_derived(c))
        return [column for column in found if told or not self._describes(column)]

    def are_clearly_layers(self, columns: list[int]) -> bool:
        """Tell a wide table from a table of records, whose columns only describe each link.

        Nobody lists most of all pairs to describe links. Otherwise a trait speaks for records, and
        so does a text for each row, such as a citation, if some rows would be no link at all.
        """
        if self._lists_most_pairs():
            return True
        empty = ~np.any([self.values[column] != 0 for column in columns], axis=0)
        texts = (self.cells[:, column] for column in self.all if column not in self.values)
        has_text = any(all(cells) and 2 * len(set(cells)) > len(cells) for cells in texts)
        has_trait = any(map(self._describes, self.numbers))
        return not has_trait and not (has_text and 0 < empty.mean() < 0.5)

    def zero_is_no_link(self, column: int) -> bool:
        """That is clear for an amount, a lone flag, or a table of mostly zeros or most pairs."""
        zeros, parts = self.says_zero(column), words(self.names[column]) or ["value"]
        is_count = parts[-1].endswith("s") and not (self.values[column] % 1).any()
        is_amount = is_count or not {*parts}.isdisjoint(vocabulary.AMOUNT_WORDS)
        usual = zeros.mean() >= 0.5 or (self.is_flag(column) and len(self.all) == 1)
        return not zeros.any() or is_amount or usual or self._lists_most_pairs()

    def _lists_most_pairs(self) -> bool:
        sources, targets = (set(cells) for cells in self.table.cells[:, self.ends].T)
        pairs = len(sources) * len(targets) / (1 if sources.isdisjoint(targets) else 2)
        ordered = pairs * 2 - len(sources & targets)
        listed = len(self.table) - self._repeats()
        return any(0.9 * size <= listed <= 1.2 * size for size in (pairs, ordered))

    def is_wide(self) -> bool:
        """A wide table lists a pair once, and its layers differ in the pairs that they hold."""
        layers = [column for column in self.layer_columns() if column in self.numbers]
        if len(layers) < 2:
            return False
        if self.recurring and any(self._separates(column) for column in self.categories):
            return False
        return any(map(self._has_zeros, layers)) or not self.categories

    def hold_the_same_pairs(self, layers: Sequence[int]) -> bool:
        return len(self.cells) >= ENOUGH_ROWS and not any(map(self._has_zeros, layers))

    def likely_layers(self) -> list[int]:
        """Return the columns that may name each row's layer: the best, or those that tie."""
        # A code beside its name, such as 'Item Code' and 'Item', is no second choice.
        best_last = sorted(
            self.categories, key=lambda c: (self._is_hinted(c), c not in self.values)
        )
        groupings = {pd.factorize(self.table.cells[:, c])[0].tobytes(): c for c in best_last}
        found = sorted(groupings.values())
        if len(found) > 1 and self.recurring:
            left = {column: self._repeats(column) for column in found}
            found = [column for column in found if left[column] == min(left.values())]
        return [column for column in found if self._is_hinted(column)] or found

    def numbered_layers(self) -> list[int]:
        """Return the columns of a few whole numbers that tell all the rows of a pair apart."""
        whole = (c for c in self.numbers if not (self.values[c] % 1).any())
        few = (c for c in whole if 1 < len(np.unique(self.values[c])) <= len(self.cells) / 2)
        return [column for column in few if self.recurring and not self._repeats(column)]

    def likely_weights(self, layer: int | None) -> list[int]:
        """Return the columns that may be the weight. A lone one's bad cells are then reported."""
        lone = len(self.all) == 1
        found = (c for c in self.numbers if c != layer and (lone or (self.values[c] >= 0).all()))
        found = (c for c in found if lone or not any(self._is_trait(c, end) for end in self.ends))
        return [c for c in found if not (self._describes(c) and self.says_zero(c).any())]

    def says_zero(self, column: int) -> Bools:
        """Tell a written 0 from a gap."""
        given = np.array(
            [is_number(cell) or cell.lower() == "false" for cell in self.cells[:, column]], bool
        )
        return given & (self.values[column] == 0)

    @cached_property
    def categories(self) -> list[int]:
        """The columns with a few values, each in several rows: words, or numbers that are codes."""
        found, lone = [], len(self.all) == 1
        for column in self.useful:
            values, rows = set(self.table.cells[:, column]), len(self.table)
            few = len(values) < rows if lone else 1 < len(values) <= rows / 2
            if column in self.values:
                padded = any(len(cell) > 1 and cell[0] == "0" for cell in values)
                coded = padded or (self._is_hinted(column) and not values <= {"0", "1"})
                few = few and coded and all(map(str.isdecimal, values))
            if few and "" not in values and (lone or not values <= {*TRUTH} or are_signs(values)):
                found.append(column)
        return found

    @cached_property
    def recurring(self) -> int:
        """How many rows repeat a pair, or 0 if they are few enough to be slips."""
        repeats = self._repeats()
        return repeats if repeats > 0.02 * len(self.table) else 0

    def _repeats(self, *columns: int) -> int:
        cells = self.table.cells[:, [*self.ends, *columns]]
        return int(pd.DataFrame(cells, dtype=object).duplicated().sum())

    def _separates(self, column: int) -> bool:
        return 2 * self._repeats(column) <= self.recurring

    def _is_hinted(self, column: int) -> bool:
        parts = [word for word in words(self.names[column]) if word not in vocabulary.CODE_WORDS]
        return bool(parts) and parts[-1] in vocabulary.LAYER_WORDS

    def _has_zeros(self, column: int) -> bool:
        return not (self.values[column] != 0).all()

    def _describes(self, column: int) -> bool:
        """Recognise numbers about the row or about one end, such as a p-value or a trait."""
        parts = words(self.names[column])
        # A table of all pairs describes no links, so its distances are a layer like the others.
        if parts[:1] in (["same"], ["shared"], ["similar"]):  # same_age is a tie between the two
            return False
        if parts[:1] in (["distance"], ["dist"]) and self._lists_most_pairs():
            return bool(self.says_zero(column).any())
        return not {*parts, "".join(parts)}.isdisjoint(vocabulary.DESCRIBING_WORDS) or (
            any(self._is_trait(column, end) for end in self.ends)
        )

    def _is_trait(self, column: int, end: int) -> bool:
        """Say whether each node at one end has the same value in all of its many rows."""
        values = self.values[column]
        if self._has_zeros(column):
            # Layers between kinds of node look so too, but together they hold every row.
            sparse = [self.values[c] != 0 for c in self.numbers if self._has_zeros(c)]
            if np.any(sparse, axis=0).all():
                return False
        by_node = pd.Series(values).groupby(self.cells[:, end])
        repeats = (by_node.size() - 1).groupby(by_node.first()).sum()
        beyond_chance = repeats.sum() - repeats.max() >= ENOUGH_ROWS / 2
        return bool(beyond_chance and (by_node.nunique() == 1).all())

    def _is_record(self, column: int) -> bool:
        """Recognise identifiers, dates, remarks and facts about one end."""
        cells, parts = self.cells[:, column], words(self.names[column]) or [""]
        numbers = self.values.get(column)
        if numbers is not None and parts[-1] == "key":  # NetworkX counts a pair's edges from 0
            return True
        if numbers is not None:
            present = numbers[[not is_missing(cell) for cell in cells]]
            if not len(present) or np.mean(present == 0) > 0.1 or np.isin(present, (0, 1)).all():
                return False
        if any(self._is_about(parts, end) for end in self.ends):
            return True
        if self._is_hinted(column):
            return False
        if parts[-1] in vocabulary.RECORD_WORDS or "".join(parts) in vocabulary.RECORD_WORDS:
            return True
        if numbers is None or (present % 1).any():
            return False
        counts_rows = column < min(self.ends) and len(cells) > 2 and (np.diff(numbers) == 1).all()
        is_instant = "time" in parts and present.min() > 1e8  # seconds since 1970
        is_year = (
            len(cells) >= ENOUGH_ROWS and _YEARS[0] <= present.min() <= present.max() <= _YEARS[1]
        )
        return bool(counts_rows or is_year or is_instant or self._numbers_an_end(column))

    def _is_about(self, parts: list[str], end: int) -> bool:
        """Recognise 'node1_string_id' beside 'node1'."""
        own = words(self.names[end])
        return 0 < len(own) < len(parts) and parts[: len(own)] == own

    def _numbers_an_end(self, column: int) -> bool:
        values = self.cells[:, column]
        return any(
            len(set(values)) == len(set(end)) == len(set(zip(values, end, strict=True)))
            and 2 < len(set(end)) <= len(end) - ENOUGH_ROWS
            for end in self.cells[:, self.ends].T
        )

    def _is_derived(self, column: int) -> bool:
        """Recognise a total or a combined score. As a layer it would leak the answer."""
        others = [self.values[c] for c in self.numbers if c != column]
        if not others or column not in self.numbers:
            return False
        own, parts = self.values[column], words(self.names[column]) or [""]
        rest = np.column_stack(others)
        if not (own != 0)[(rest != 0).any(axis=1)].all():
            return False
        if parts[0] in vocabulary.SUMMARY_WORDS:
            return True
        if self._has_zeros(column) or len(own) < ENOUGH_ROWS or len(np.unique(own)) < 2:
            return False
        sparse = rest[:, (rest == 0).any(axis=0)]  # without other totals
        return any(_sums_up(own, x) for x in (sparse, rest) if x.shape[1] > 1 and not x.all())


def are_signs(cells: Iterable[str]) -> bool:
    values = {cell.casefold() for cell in set(cells)}
    return values <= {*vocabulary.SIGNS} and values != {"1"}


def _sums_up(column: Floats, parts: Floats) -> bool:
    """Try the sum, mean, maximum and count of each row, and 1 − Π(1 − p), as STRING has it."""
    with np.errstate(all="ignore"):
        plain = (parts.sum(1), parts.mean(1), parts.max(1), np.count_nonzero(parts, axis=1))
        return any(np.allclose(column, x, 0.01) for x in (*plain, 1 - (1 - parts).prod(1)))
