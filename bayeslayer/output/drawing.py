"""The figure that every plot starts from, and labels in any script."""

import unicodedata
from collections.abc import Iterable
from functools import cache
from io import BytesIO
from typing import Annotated, TypedDict

import numpy as np
from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font

from bayeslayer.utils.text import printable, width

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#777777", "#cc79a7", "#e69f00", "#56b4e9")
_LEFT_TO_RIGHT = "\u200e"

Grid = Annotated[np.ndarray, "rows columns"]  # of Axes


class Verbatim(TypedDict):
    parse_math: bool
    usetex: bool
    fontfamily: list[str]


class Plot(Figure):
    """A figure that a notebook shows even if pyplot, and so its backend, was never loaded."""

    def _repr_png_(self) -> bytes:
        self.savefig(picture := BytesIO(), format="png")
        return picture.getvalue()


def canvas(
    height: float, rows: int = 1, columns: int = 1, share_x: bool = False
) -> tuple[Figure, Grid]:
    """Return a figure and its grid of axes."""
    figure = Plot(figsize=(8, height), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, sharex=share_x)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e6e6e6")
        axes.set_axisbelow(True)
    return figure, grid


def listing(labels: list[str], title: str, measure: str) -> tuple[Figure, Axes]:
    """Return a figure and axes with a row for each label, the first at the top."""
    figure, grid = canvas(1.2 + 0.25 * max(len(labels), 2))
    axes = grid[0, 0]
    axes.set_yticks(range(len(labels)), labels, **verbatim(labels))
    axes.set_ylim(max(len(labels), 1) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.set_xlabel(measure)
    figure.suptitle(title, **verbatim([title]))
    return figure, axes


def short(label: object, most: int = 26) -> str:
    """Cut the middle out of a long label, as labels often differ only at their ends."""
    text = printable(label)
    if width(text) > most:
        ends = (f"{text[: n - n // 2]}…{text[-(n // 2) :]}" for n in range(most - 1, 1, -1))
        text = next(each for each in ends if width(each) <= most)
    # Two right-to-left labels would otherwise swap places around their arrow.
    backwards = any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text)
    return _LEFT_TO_RIGHT + text + _LEFT_TO_RIGHT if backwards else text


def verbatim(texts: Iterable[str]) -> Verbatim:
    """Return the text properties that draw labels as they are, in fonts that have their letters."""
    families = list(rcParams["font.family"])
    usual = font_manager.findfont(font_manager.FontProperties())
    lacking = set(map(ord, "".join(texts))) - _letters(usual)
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name):
        if not lacking:
            break
        # Last Resort has a placeholder for every letter.
        ordinary = (font.style, font.weight) == ("normal", 400) and "Last" not in font.name
        if ordinary and (found := lacking & _letters(font.fname)):
            families.append(font.name)
            lacking -= found
    return {"parse_math": False, "usetex": False, "fontfamily": families}


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):  # removed or damaged since matplotlib listed it
        return frozenset()
