"""Finding the node that a cell stands for, after a trip through a spreadsheet."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property

from bayeslayer.io.decoding import tidy
from bayeslayer.utils.labels import as_text

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"({'|'.join(_MONTHS)})(?:c|ch|t|il|e|y)?"
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?")
_ROUNDED = re.compile(r"\d(?:[.,](\d{1,14}))?e\+\d{1,3}")  # as a long number is shown and saved
_NAMED_DATE = re.compile(rf"{_MONTH}[-. ]?(\d\d?)|(\d\d?)[-. ]+{_MONTH}(?:[-. ]\d{{2,4}})?")
_ISO_DATE = re.compile(r"\d{4}-(\d\d)-(\d\d)(?: 00:00:00)?")
_LOCAL_DATE = re.compile(r"(\d\d?)[-/](\d\d?)|(\d\d?)[-/.](\d\d?)[-/.](?:\d\d){1,2}")


class Restorer:
    """Knows what a spreadsheet makes of each label: 7 of 007, or 2-Sep of SEPT2."""

    def __init__(self, nodes: Iterable[Hashable]) -> None:
        nodes = sorted(nodes, key=lambda node: isinstance(node, str))  # the text "1" wins over 1
        self._spelt = {tidy(as_text(node)): node for node in nodes}
        self._spelt |= {str(node): node for node in nodes}

    def __contains__(self, cell: str) -> bool:
        return bool(self.exactly(cell))

    def exactly(self, cell: str) -> list[Hashable]:
        """Return the node that a cell spells, perhaps behind the apostrophe that we write."""
        for text in (cell, tidy(cell.removeprefix("'"))):
            if text in self._spelt:
                return [self._spelt[text]]
        return []

    def alike(self, cell: str) -> list[Hashable]:
        """Return every node that a spreadsheet could have turned into this cell."""
        text = cell.casefold()
        found = [node for value in _values(text) for node in self._by_value.get(value, ())]
        if not found and (shown := _ROUNDED.fullmatch(text)):
            style, number = f".{len(shown[1] or '')}e", float(text.replace(",", "."))
            for value, nodes in self._by_value.items():
                if isinstance(value, float) and format(value, style) == format(number, style):
                    found += nodes
        return list(dict.fromkeys(found))

    @cached_property
    def _by_value(self) -> dict[Hashable, list[Hashable]]:
        found = defaultdict(list)
        for text, node in self._spelt.items():
            for value in _values(text.casefold()):
                found[value].append(node)
        return found


def _values(text: str) -> Iterator[Hashable]:
    """Yield what a spreadsheet may hold for a text: a number, a truth value, or month and day."""
    if _NUMBER.fullmatch(number := text.replace(",", ".")):
        yield float(f"{float(number):.15g}")
    elif text in ("true", "false"):
        yield text
    elif date := _NAMED_DATE.fullmatch(text):
        yield _MONTHS.index(date[1] or date[4]) + 1, int(date[2] or date[3])
    elif date := _ISO_DATE.fullmatch(text):
        yield int(date[1]), int(date[2])
    elif date := _LOCAL_DATE.fullmatch(text):
        first, second = (int(part) for part in date.groups() if part)
        yield from {(first, second), (second, first)}
