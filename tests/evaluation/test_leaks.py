"""On random graphs there is nothing to find, unless the network gives the answer away."""

import numpy as np
import pytest

import bayeslayer as bl

RNG = np.random.default_rng(0)
A, B, DRAW = (RNG.random((60, 60)) * (1 - np.eye(60)) for _ in "abc")
A, B = A > 0.93, B > 0.93
MOSTLY_BOTH_WAYS = A | (A.T & (DRAW < 0.9))
pytestmark = pytest.mark.filterwarnings("error::bayeslayer.DataWarning")


def notes(layers, directed=True, **options):
    net = bl.Multiplex.from_matrices(layers, directed)
    options = options if "later" in options else options | {"hidden": 0.2, "repeats": 1}
    return bl.evaluate(net, "a", models="l3", **options).attrs["notes"]


@pytest.mark.parametrize(
    ("layers", "message", "fix"),
    [
        ({"a": MOSTLY_BOTH_WAYS}, "in reverse too", {"hide": "nodes"}),
        ({"a": A | A.T}, "--undirected", {"directed": False}),
        ({"a": A, "b": B, "c": A.T}, "'c' holds 100% .* reversed", {"similar": "b"}),
        ({"a": A, "b": B, "c": A.T | B.T}, "reversed", {"similar": "b"}),
        ({"a": A, "b": B, "c": A.T & (DRAW < 0.5)}, "reversed", {"similar": "b"}),
        ({"a": A, "b": B, "c": A}, "'c' is nearly a copy", {"similar": "b"}),
    ],
)
def test_a_giveaway_is_named_and_its_fix_works(layers, message, fix):
    with pytest.warns(bl.DataWarning, match=message):
        assert len(notes(layers)) == 1
    assert notes(layers, **fix) == []


def test_an_undirected_layer_beside_its_directed_records():
    with pytest.warns(bl.DataWarning, match="nearly a copy"):
        notes({"a": A | A.T, "b": A}, {"a": False, "b": True})


def test_later_links_that_only_reverse_the_known_ones():
    with pytest.warns(bl.DataWarning, match="in reverse too"):
        notes({"a": A}, later=bl.Multiplex.from_matrices({"a": A | A.T}, True))


def test_density_and_a_larger_layer_are_no_giveaway():
    assert notes({"a": DRAW > 0.1, "b": DRAW.T > 0.99, "c": ~B & (DRAW > 0)}) == []
    assert notes({"a": A, "b": A | A.T | B}) == []
