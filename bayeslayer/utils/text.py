"""Labels and numbers as people read them, on a terminal, in a plot or in the report."""

import math
import re
import unicodedata
from collections.abc import Iterable

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def fits_xml(text: str) -> bool:
    """Say whether XML, and so GraphML and xlsx, can hold a text."""
    return not _NOT_XML.search(text)


def printable(label: object) -> str:
    """Spell out the control characters, which would move a cursor or break a line."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], str(label))


def width(text: str) -> int:
    """Count a terminal's cells: two for an East Asian letter, and none for an accent."""
    if text.isascii():
        return len(text)
    visible = (c for c in text if unicodedata.category(c) not in ("Mn", "Me", "Cf"))
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in visible)


def shown(column: Iterable[object]) -> list[str]:
    """Format one column, with the same decimals throughout so that its numbers line up."""
    values = list(column)
    sizes = (abs(x) for x in values if isinstance(x, float) and math.isfinite(x))
    power = math.floor(math.log10(max(sizes, default=0) or 1))
    if all(x.is_integer() for x in values if isinstance(x, float) and x == x) and 0 < power < 9:
        style = ".0f"
    else:
        style = f".{max(0, 3 - power - (power < 0))}f" if -5 < power < 9 else ".2e"
    return [
        "" if x is None or x != x else format(x, style) if isinstance(x, float) else printable(x)
        for x in values
    ]
