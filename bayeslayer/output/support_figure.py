"""The drawing of a pair's support."""

from typing import Literal

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path

from bayeslayer.explain.support import support_of_pair
from bayeslayer.network.lookup import by_name
from bayeslayer.output.diagram import BOX_HEIGHT, BOX_WIDTH, WIDTH, Style, diagram
from bayeslayer.output.drawing import COLOURS, Plot, short, verbatim
from bayeslayer.result import Result, fitted_of
from bayeslayer.utils.errors import check_whole

_PIXELS_AN_INCH = 72  # so that a pixel of the diagram is a point
_LEGEND_ROW = 18


def support(result: Result, source: object, target: object, *, top: int = 10) -> Figure:
    """Draw one pair with the known links of :meth:`Result.support`.

    Args:
        result: The fit.
        source: One node of the pair, by label or by name.
        target: The other.
        top: The most links to draw.

    Example:
        >>> from bayeslayer import plots
        >>> result = bl.fit(bl.datasets.load("sample"), "binding")
        >>> figure = plots.support(result, "ARLO1", "ARLO2")
    """
    fitted = fitted_of(result)
    check_whole("top", top)
    i, j = by_name(fitted.target.index, fitted.target.names).positions([source, target]).tolist()
    height, boxes, lines, styles = diagram(fitted, i, j, support_of_pair(fitted, i, j, top))
    whole = height + _LEGEND_ROW * ((len(styles) + 1) // 2 + 1)
    figure = Plot(figsize=(WIDTH / _PIXELS_AN_INCH, whole / _PIXELS_AN_INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(whole, 0))
    axes.set_axis_off()
    font = verbatim([*(box.text for box in boxes), *(style.text for style in styles)])

    for points, number, arrow, tag_at in lines:
        style, curve = styles[number], Path(points, [Path.MOVETO, Path.CURVE3, Path.CURVE3])
        stroke = FancyArrowPatch(path=curve, arrowstyle="-", color=style.colour, lw=style.width)
        stroke.set_linestyle(_dashes(style))
        axes.add_patch(stroke)
        if arrow:  # on its own, as a dashed arrowhead is hard to see
            head = FancyArrowPatch(path=curve, arrowstyle="-|>", mutation_scale=22, linewidth=0)
            head.set_color(style.colour)
            axes.add_patch(head)
        if style.tag:
            ring = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": style.colour}
            axes.text(*tag_at, style.tag, size=9, ha="center", va="center", bbox=ring)
    for place, ((x, y), text, _) in enumerate(boxes):
        fill, edge = ("#fff1e6", COLOURS[1]) if place < 2 else ("#f3f5f7", COLOURS[3])
        corner = x - BOX_WIDTH / 2, y - BOX_HEIGHT / 2
        shape = "round,pad=0,rounding_size=6"
        axes.add_patch(FancyBboxPatch(corner, BOX_WIDTH, BOX_HEIGHT, shape, fc=fill, ec=edge))
        axes.text(x, y, text, size=11, ha="center", va="center", **font)

    keys = [Line2D([], [], color=x.colour, lw=x.width, linestyle=_dashes(x)) for x in styles]
    legend = axes.legend(keys, " " * len(keys), loc="lower center", ncols=2, frameon=False)
    for entry, style in zip(legend.get_texts(), styles, strict=True):
        entry.set(text=f"{style.tag}  {short(style.text)}".strip(), **font)
    return figure


def _dashes(style: Style) -> Literal["-"] | tuple[float, list[float]]:
    """Matplotlib measures dashes in line widths."""
    return (0, [length / style.width for length in style.dashes]) if style.dashes else "-"
