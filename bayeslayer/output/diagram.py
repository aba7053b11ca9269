"""Where the nodes and links of a pair's support go, for the plot and the report alike.

The pair stands at the top, with its links in other layers as arcs above it. Every other node has
a row in the middle, so that no line crosses a label. Lengths are pixels, and y runs down.
"""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import pairwise
from string import ascii_uppercase
from typing import NamedTuple

import networkx as nx

from bayeslayer.explain.support import Support
from bayeslayer.output.drawing import COLOURS, short
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.text import printable

WIDTH, BOX_WIDTH, BOX_HEIGHT = 420, 140, 24
_LETTERS = 18  # that fit in a box
_WORDS = re.compile(r"\d+|[^\W\d_]+")
_MARGIN, _ROW, _ARC, _APART = 4, 48, 19, 11
_LAYER_LOOKS = [  # colour and dashes
    (COLOURS[0], (10, 3)),
    (COLOURS[2], (10, 3, 2, 3)),
    (COLOURS[4], (5, 3)),
    (COLOURS[5], (16, 4)),
    (COLOURS[6], (10, 3, 2, 3, 2, 3)),
    (COLOURS[3], (16, 3, 5, 3)),
]

Point = tuple[float, float]


class Style(NamedTuple):
    text: str  # for the legend
    tag: str  # written on the line
    colour: str
    dashes: tuple[int, ...]
    width: float


class Box(NamedTuple):
    centre: Point
    text: str
    label: str  # in full


class Line(NamedTuple):
    """A quadratic Bézier curve."""

    points: tuple[Point, Point, Point]
    style: int
    arrow: bool
    tag_at: Point


class Diagram(NamedTuple):
    height: int
    boxes: list[Box]  # the pair comes first
    lines: list[Line]
    styles: list[Style]


def diagram(fitted: Fitted, i: int, j: int, found: list[Support]) -> Diagram:
    ties = _ties(fitted, i, j, found)
    styles = list(dict.fromkeys(style for group in ties.values() for *_, style, _ in group))
    rows = {node: row for row, node in enumerate(_in_order(ties, i, j))}
    top = _MARGIN + BOX_HEIGHT // 2 + _ARC * (len(ties[frozenset((i, j))]) - 1) + 6
    side = _MARGIN + BOX_WIDTH / 2
    centres = {i: (side, top), j: (WIDTH - side, top)}
    centres |= {node: (WIDTH / 2, top + _ROW * (row + 1) + 6) for node, row in rows.items()}

    lines = []
    for ends, group in ties.items():
        first, second = sorted(ends, key=list(centres).index)
        for place, (start, style, arrow) in enumerate(group):
            shift = _APART * (place - (len(group) - 1) / 2)
            if first in rows:
                points, along = _between_rows(centres[first], centres[second], shift), 0.5
            elif second in rows:
                depth = (rows[second] + 0.5) / len(rows)
                points = _down(centres[first], centres[second], depth, shift)
                along = 0.72 - 0.2 * (place % 2)
            else:
                points, along = _across(centres[i], centres[j], place), 0.5
            tag_at = _on_curve(points, along)
            a, b, c = ((round(x), round(y)) for x, y in points)
            way = (a, b, c) if start == first else (c, b, a)
            lines.append(Line(way, styles.index(style), arrow, tag_at))
    names = [printable(fitted.target.name_of(node)) for node in centres]
    labels = [printable(fitted.target.index.labels[node]) for node in centres]
    full = [x if x == label else f"{x} ({label})" for x, label in zip(names, labels, strict=True)]
    shown = [x if names.count(x) == 1 else both for x, both in zip(names, full, strict=True)]
    boxes = [Box(*each) for each in zip(centres.values(), _captions(shown), full, strict=True)]
    return Diagram(round(boxes[-1].centre[1]) + BOX_HEIGHT // 2 + _MARGIN, boxes, lines, styles)


def _captions(labels: list[str]) -> list[str]:
    """Shorten labels to fit a box, so that no two look the same.

    Those that would keep only the words in which they differ. Failing that, they get numbers.
    """
    cut = [short(label, _LETTERS) for label in labels]
    words, captions = [_WORDS.findall(label) for label in labels], []
    for caption, own in zip(cut, words, strict=True):
        alike = [set(other) for x, other in zip(cut, words, strict=True) if x == caption]
        telling = " ".join(word for word in own if word not in set.intersection(*alike))
        captions.append(short(f"…{telling}…", _LETTERS) if telling else caption)
    return [
        x if captions.count(x) == 1 else f"{short(x, _LETTERS - 3)} {captions[:n].count(x) + 1}"
        for n, x in enumerate(captions)
    ]


def _ties(
    fitted: Fitted, i: int, j: int, found: list[Support]
) -> dict[frozenset[int], list[tuple[int, Style, bool]]]:
    """Return the lines between each two nodes, once each: the start, the style and any arrow."""
    target, auxiliary = fitted.target, list(fitted.auxiliary.layers)
    # A layer looks the same in every picture, unless there are too many layers for that.
    if len(auxiliary) > len(_LAYER_LOOKS):
        used = dict.fromkeys(link.layer for each in found for link in each.links)
        auxiliary = [layer for layer in used if layer != target.name]
    styles: dict[Hashable, Style] = {
        layer: Style(printable(layer), _tag(place), *_LAYER_LOOKS[place % len(_LAYER_LOOKS)], 2)
        for place, layer in enumerate(auxiliary)
    }
    styles[target.name] = Style(f"{printable(target.name)} (this layer)", "", "#30363d", (), 1.5)
    ties = defaultdict(list)
    asked = Style("the pair", "?", COLOURS[1], (4, 4), 3.5)
    ties[frozenset((i, j))].append((i, asked, target.directed))
    alike = Style("alike, which is no link", "≈", COLOURS[3], (1, 3), 1.5)
    for each in found:
        lines = [(x.source, x.target, styles[x.layer], x.directed) for x in each.links]
        linked = {frozenset(line[:2]) for line in lines}
        # A step of the route that no link makes goes to a similar node.
        steps = (step for step in pairwise(each.witness.route) if frozenset(step) not in linked)
        lines += [(a, b, alike, False) for a, b in steps if {a, b} != {i, j}]
        for a, b, style, arrow in (line for line in lines if line[0] != line[1]):
            line = (a if arrow else min(a, b), style, arrow)
            if line not in ties[frozenset((a, b))]:
                ties[frozenset((a, b))].append(line)
    return ties


def _tag(place: int) -> str:
    rounds, letter = divmod(place, len(ascii_uppercase))
    return ascii_uppercase[letter] + str(rounds or "")


def _in_order(ties: Iterable[frozenset[int]], i: int, j: int) -> list[int]:
    """Order the middle nodes by strength, but with those of a path next to each other."""
    graph = nx.Graph()
    graph.add_edges_from(map(sorted, ties))
    graph.remove_nodes_from([i, j])
    order = []
    for group in nx.connected_components(graph):
        start = min((node for node in graph if node in group), key=graph.degree)
        order += nx.dfs_preorder_nodes(graph, start)
    return order


def _across(source: Point, target: Point, place: int) -> tuple[Point, Point, Point]:
    (left, y), (right, _) = source, target
    if not place:
        return (left + BOX_WIDTH / 2, y), (WIDTH / 2, y), (right - BOX_WIDTH / 2, y)
    inset, y = BOX_WIDTH * (1 / place - 0.6) * 0.75, y - BOX_HEIGHT / 2
    return (left + inset, y), (WIDTH / 2, y - 2 * _ARC * place + _ARC), (right - inset, y)


def _down(end: Point, middle: Point, depth: float, shift: float) -> tuple[Point, Point, Point]:
    """Deeper rows are reached from further out, so that the curves nest."""
    outwards = 1 if end[0] > middle[0] else -1
    x = end[0] + outwards * (BOX_WIDTH * 0.7 * (depth - 0.45) + shift * 0.6)
    y = middle[1] + shift
    return (x, end[1] + BOX_HEIGHT / 2), (x, y), (middle[0] + outwards * BOX_WIDTH / 2, y)


def _between_rows(upper: Point, lower: Point, shift: float) -> tuple[Point, Point, Point]:
    top, bottom = upper[1] + BOX_HEIGHT / 2, lower[1] - BOX_HEIGHT / 2
    if lower[1] - upper[1] <= _ROW:
        x = bend = upper[0] + 2 * shift
    else:  # around the rows between
        x = upper[0] + BOX_WIDTH / 2 - BOX_HEIGHT / 2
        bend = x + 60 + (bottom - top) / 4 + 2 * shift
    return (x, top), (bend, (top + bottom) / 2), (x, bottom)


def _on_curve(points: tuple[Point, Point, Point], t: float) -> Point:
    along = zip(*points, strict=True)
    x, y = (round((1 - t) ** 2 * a + 2 * t * (1 - t) * b + t**2 * c) for a, b, c in along)
    return x, y
