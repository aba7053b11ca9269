"""The picture of a pair, from nothing but its clues' routes and links."""

from itertools import pairwise
from types import SimpleNamespace as Bare

import pytest
from networks import network

import bayeslayer as bl
from bayeslayer.output.diagram import diagram
from bayeslayer.result import fitted_of

LONG = "homo sapiens protein {} isoform of the {} membrane"
NAMES = [
    "twin",
    "twin",
    *(LONG.format(a, b) for a in "AB" for b in ("inner", "outer")),
]
NAMES += ["W" * 30 + letter + "W" * 30 for letter in "xy"]


@pytest.fixture(scope="module")
def fitted():
    return fitted_of(bl.fit(network(8).with_names(dict(enumerate(NAMES))), "a", refine=False))


def clue(route, layers):
    """A step without a layer has no link."""
    steps = zip(pairwise(route), layers, strict=True)
    links = [Bare(source=a, target=b, layer=x, directed=True) for (a, b), x in steps if x]
    return Bare(witness=Bare(route=route), links=links)


def test_a_long_path_across_layers_has_a_row_for_each_node_in_turn(fitted):
    route = (0, 5, 2, 7, 3, 4, 1)
    _, boxes, lines, styles = diagram(fitted, 0, 1, [clue(route, ["a", "b", None, "c", "a", "b"])])
    assert [box.label for box in boxes[2:]] == [f"{NAMES[x]} ({x})" for x in route[1:-1]]
    drawn = sorted(styles[line.style].text.split()[0] for line in lines)
    assert drawn == ["a", "a", "alike,", "b", "b", "c", "the"]


def test_no_two_nodes_look_the_same(fitted):
    boxes = diagram(fitted, 0, 1, [clue((0, x, 1), "ab") for x in range(2, 8)]).boxes
    assert len({box.text for box in boxes}) == len(NAMES)
    assert "…B outer…" in {box.text for box in boxes}
    assert max(len(box.text) for box in boxes) <= 18
