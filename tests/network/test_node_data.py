"""Kinds, attributes and similarities, from tables in memory."""

import itertools
import re
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayeslayer as bl
from bayeslayer.network import similarities
from bayeslayer.network.multiplex import parts_of
from bayeslayer.network.non_links import sample_non_links
from bayeslayer.network.target import describe_target
from bayeslayer.utils.labels import natural_order

pytestmark = pytest.mark.filterwarnings("ignore::bayeslayer.DataWarning")

DRUGS, PROTEINS = ["x1", "x2", "x3", "x4"], ["p1", "p2", "p3"]
KINDS = dict.fromkeys(DRUGS, "drug") | dict.fromkeys(PROTEINS, "protein")
LINKS = [("x1", "p1"), ("x2", "p1"), ("x3", "p2"), ("x4", "p3"), ("x4", "p2")]


def build(links=LINKS, directed=False, **layers):
    rows = [(name, *link) for name, each in {"binds": links, **layers}.items() for link in each]
    return bl.Multiplex.from_frame(
        pd.DataFrame(rows, columns=["layer", "source", "target"]), directed
    )


def pairs(net, layer="binds"):
    """Every pair that the layer may hold, with the first kind first."""
    blocks, n = describe_target(net, layer).blocks, len(net.nodes)
    i, j = np.divmod(np.arange(n * n), n)
    keep = blocks.hold(i, j) & (i != j) & (blocks.kind[i] <= blocks.kind[j])
    return {(net.nodes[a], net.nodes[b]) for a, b in zip(i[keep], j[keep], strict=True)}


def alike(net, name="s"):
    matrix = parts_of(net).node_data.similarities[name].todok()
    return {(net.nodes[i], net.nodes[j]): round(value, 6) for (i, j), value in matrix.items()}


def square(values, labels=DRUGS[:3]):
    return pd.DataFrame(values, labels, labels)


ACROSS = set(itertools.product(DRUGS, PROTEINS))


@pytest.mark.parametrize("directed", [True, False])
def test_a_layer_joins_the_kinds_of_its_links_with_its_sources_first(directed):
    net = build(directed=directed)
    assert pairs(net.with_kinds(dict(reversed(KINDS.items())))) == ACROSS
    assert pairs(net.with_kinds(ends=("drug", "protein"))) == ACROSS
    assert net.kinds is None


def test_stated_joins_widen_a_layer_and_must_hold_its_links():
    net = build().with_kinds(KINDS)
    wider = net.with_kinds(joins={"binds": [("drug", "protein"), ("protein", "protein")]})
    assert pairs(wider) == ACROSS | set(itertools.permutations(PROTEINS, 2))
    with pytest.raises(bl.InputError, match="links 'p1' to 'x1'"):
        net.with_kinds(joins={"binds": [("drug", "drug")]})
    with pytest.raises(bl.InputError, match="no kind 'protien'"):
        net.with_kinds(joins={"binds": [("drug", "protien")]})


def test_a_rectangle_is_two_kinds_and_an_empty_row_keeps_its_kind():
    table = pd.DataFrame([[1, 0, 0], [0, 2, 0], [1, 0, 0], [0, 0, 0]], DRUGS, PROTEINS)
    net = bl.Multiplex.from_matrices({"binds": table})
    assert pairs(net) == ACROSS
    assert net.to_frame()["weight"].tolist() == [1, 2, 1]
    renamed = net.with_kinds(ends=("drug", "protein"))
    assert renamed.kinds.to_dict() == KINDS
    assert pairs(renamed) == ACROSS


def test_the_table_of_links_keeps_one_kind_as_sources():
    net = build().with_kinds(KINDS)  # the proteins come first among the nodes
    assert set(map(tuple, net.to_frame()[["source", "target"]].to_numpy())) == set(LINKS)


def test_a_layer_that_looks_like_two_kinds_is_noted_until_they_are_named():
    links = sorted(ACROSS)
    net = build(links)
    assert "looks like two kinds" in net.notes[0]
    assert net.with_kinds(KINDS).notes == []
    assert build(links, drugs=[("x1", "x2")]).notes == net.notes
    assert build(links, mixed=[("x1", "x2"), ("x1", "p1")]).notes == []
    assert build().notes == []  # so few links could be chance


@pytest.mark.parametrize(
    "work",
    [
        lambda net: bl.fit(net, "binds", refine=False),
        lambda net: bl.rank_layers(net, refine=False),
        lambda net: bl.evaluate(net, hidden=0.2, repeats=1, models="l3"),
    ],
    ids=["fit", "rank_layers", "evaluate"],
)
def test_only_work_without_the_kinds_warns_of_them(work):
    links = [(f"x{i}", f"p{j}") for i in range(6) for j in range(6) if (i + j) % 3]
    with warnings.catch_warnings(action="error", category=bl.DataWarning):
        net = build(links)
        work(net.with_kinds(ends=("drug", "protein")))
    with pytest.warns(bl.DataWarning, match="looks like two kinds"):
        work(net)


def test_labels_that_match_no_node():
    with pytest.warns(bl.DataWarning, match=r"2 labels .* lacks: 'y1', 'y2'.*add_nodes"):
        build().with_kinds(KINDS | {"y1": "drug", "y2": "drug"})
    with pytest.warns(bl.DataWarning, match="leave out 3 nodes: 'p1'"):
        build().with_kinds(dict.fromkeys(DRUGS, "drug"))
    for add in (
        lambda net: net.with_kinds({"X1": "drug"}),
        lambda net: net.with_attributes(pd.DataFrame({"mass": [1]}, ["X1"]), add_nodes=True),
        lambda net: net.with_node_similarity("s", square(np.eye(3), ["X1", "X2", "X3"])),
    ):
        with pytest.raises(bl.InputError, match="it has 'X1', and the network has 'p1'"):
            add(build())


def test_a_new_node_takes_its_tables_kind_and_was_never_measured():
    table = square([[1, 0.5], [0.5, 1]], ["x1", "new"])
    net = build().with_kinds(KINDS).with_node_similarity("s", table, add_nodes=True)
    assert net.kinds["new"] == "drug"
    assert alike(net) == {("x1", "new"): 0.5, ("new", "x1"): 0.5}
    assert describe_target(net, "binds").measured.tolist() == [True] * 7 + [False]
    mixed = pd.DataFrame({"mass": [1.5, 2, 3]}, ["x1", "p1", "other"])
    with pytest.raises(bl.InputError, match="'other' in the attributes has no kind"):
        net.with_attributes(mixed, add_nodes=True)


@pytest.mark.parametrize(
    ("values", "role", "nodes"),
    [
        ([1.5, None, 3, 2], "numbers", 3),
        (["1.5", "NA", "3", "2"], "numbers", 3),
        (["2020-01-02", "2021-03-04", "2019-01-01", None], "numbers", 3),
        (["a", "b", "a", ""], "categories", 3),
        ([True, False, True, False], "categories", 4),
        (["007", "007", "012", "012"], "categories", 4),
        (["yes", None, "yes", None], "categories", 2),
        (["a"] * 4, "same value", 0),
        ([None] * 4, "empty", 0),
        (list("abcd"), "no two nodes share", 0),
        ([1, 2, 3, 4], "numbers the nodes", 0),
    ],
)
def test_the_reading_of_a_column(values, role, nodes):
    net = build().with_attributes(pd.DataFrame({"c": values}, DRUGS))
    found = net.node_summary()[["role", "nodes"]].to_numpy().tolist()
    assert found == ([[role, nodes]] if nodes else [])
    assert nodes or role in net.notes[-1]


def test_attributes_land_on_their_nodes_and_repeated_rows_must_agree():
    table = pd.DataFrame({"node": ["x2", "p1", "x2"], "mass": [5.0, 7, 5]})
    net = build().with_attributes(table).with_attributes(pd.DataFrame({"mass": [9.0]}, ["x4"]))
    mass = pd.Series(parts_of(net).node_data.numbers["mass"], net.nodes)
    assert mass.dropna().to_dict() == {"p1": 7, "x2": 5, "x4": 9}
    with pytest.raises(bl.InputError, match="'x2' has several rows"):
        net.with_attributes(table.assign(mass=[5, 7, 6]))


def test_a_graphs_node_data_is_used_only_by_name():
    graph = nx.Graph(LINKS)
    nx.set_node_attributes(graph, KINDS, "type")
    nx.set_node_attributes(graph, {"x1": 1.5, "x2": 2.5}, "mass")
    net = bl.Multiplex.from_networkx({"binds": graph})
    assert net.kinds is None
    assert not parts_of(net).node_data
    assert net.node_summary()["role"].tolist() == ["carried", "carried"]
    named = net.with_kinds("type").with_attributes("mass")
    assert named.kinds.to_dict() == KINDS
    assert named.node_summary()["role"].tolist() == ["kind", "kind", "layer", "numbers"]
    with pytest.raises(bl.InputError, match="no node column 'size'; use one of 'type', 'mass'"):
        net.with_attributes("size")


def test_every_form_of_a_similarity_is_the_same():
    matrix = square([[1, 0.8, 0], [0.8, 1, 0.3], [0, 0.3, 1]])
    long = pd.DataFrame({"a": ["x1", "x3"], "b": ["x2", "x2"], "value": [0.8, 0.3]})
    triangle = matrix.where(np.triu(np.ones((3, 3), bool)))
    expected = {("x1", "x2"): 0.8, ("x2", "x1"): 0.8, ("x2", "x3"): 0.3, ("x3", "x2"): 0.3}
    forms = matrix, matrix.iloc[::-1], matrix.reset_index(), triangle, matrix.stack()
    wider = long.assign(method="ECFP"), long.assign(length=[120, 80]), long.iloc[:, ::-1]
    by_node = (each.set_index("a") for each in (long, *wider))
    for form in (*forms, long, *wider, *by_node, matrix.loc[["x2"]]):
        assert alike(build().with_node_similarity("s", form)) == expected
    with pytest.raises(bl.InputError, match="columns 'identity', 'length' may hold"):
        build().with_node_similarity("s", wider[1].rename(columns={"value": "identity"}))
    with pytest.raises(bl.InputError, match="'high' in the column 'value'"):
        build().with_node_similarity("s", long.assign(value=[0.8, "high"]))


def test_a_slip_of_case_makes_no_new_kind_and_is_noted_in_an_attribute():
    slipped = pd.Series(KINDS | {"x1": "Drug", "p3": "protein."})
    net = build().with_kinds(slipped)
    assert net.kinds.to_dict() == KINDS
    assert "'Drug' is 'drug'" in net.notes[0]
    assert "'drug' and 'Drug' as two values" in build().with_attributes(slipped).notes[0]


@pytest.mark.parametrize(
    ("values", "options", "expected", "note"),
    [
        ([[1, 0.2], [0.6, 1]], {}, (0.2, 0.6), None),
        ([[100, 20], [80, 100]], {}, (0.25, 1), "Divided"),
        ([[1, -0.5], [0.5, 1]], {}, (None, 0.5), "negative"),
        ([[0, 1], [3, 0]], {"distance": True}, (round(np.e**-0.5, 6), round(np.e**-1.5, 6)), None),
    ],
)
def test_the_values_of_a_similarity(values, options, expected, note):
    net = build().with_node_similarity("s", square(values, DRUGS[:2]), **options)
    assert (alike(net).get(("x1", "x2")), alike(net).get(("x2", "x1"))) == expected
    assert [note in each for each in net.notes] == [True] * bool(note)


def test_a_matrix_of_distances_is_not_taken_for_likeness():
    net = build().with_node_similarity("s", square([[0, 2, 9], [2, 0, 5], [9, 5, 0]]))
    assert alike(net)["x1", "x2"] > alike(net)["x1", "x3"]
    assert "as distances" in net.notes[0]


def test_many_nodes_keep_their_nearest(monkeypatch):
    monkeypatch.setattr(similarities, "KEPT_PAIRS", 1)
    monkeypatch.setattr(similarities, "FEWEST_KEPT", 2)
    net = build()
    table = square(np.random.default_rng(0).random((7, 7)), net.nodes)
    best = {(i, j) for i in net.nodes for j in table.loc[i].drop(i).nlargest(2).index}
    for form in (table, table.stack()):
        assert set(alike(net.with_node_similarity("s", form))) == best


@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_the_non_links_are_those_of_a_plain_loop(seed, directed, some):
    rng = np.random.default_rng(seed)
    kind = rng.integers(3, size=9)
    links = {(a, b) for a, b in rng.integers(9, size=(4, 2)).tolist() if a != b} | {(0, 1)}
    frame = pd.DataFrame(sorted(links), columns=["source", "target"]).assign(layer="a")
    with warnings.catch_warnings(action="ignore"):
        net = bl.Multiplex.from_frame(frame, directed, range(9)).with_kinds(pd.Series(kind))
    touching = rng.random(9) < 0.4 if some else None
    links |= set() if directed else {(b, a) for a, b in links}
    joined = {(kind[a], kind[b]) for a, b in links}
    key = tuple if directed else lambda pair: tuple(sorted(pair))
    expected = {
        key((a, b))
        for a, b in itertools.permutations(range(9), 2)
        if (kind[a], kind[b]) in joined and (a, b) not in links
        if touching is None or touching[a] or touching[b]
    }
    target = describe_target(net, "a")
    i, j, weight = sample_non_links(target, 1000, rng, touching)
    assert (sorted(map(key, zip(i, j, strict=True))), weight) == (sorted(expected), 1)
    draws = [sample_non_links(target, 5, rng, touching) for _ in range(100)]
    assert {key(pair) for i, j, _ in draws for pair in zip(i, j, strict=True)} <= expected
    mean = np.mean([len(i) * weight for i, _, weight in draws])
    assert mean == pytest.approx(len(expected), rel=0.25, abs=1.5)


@given(st.lists(st.text("ab-019 ", max_size=5) | st.integers(-5, 200), unique=True))
def test_the_order_of_labels_is_that_of_their_words_and_numbers(labels):
    def key(label):
        parts = re.split("([0-9]+)", str(label))
        parts[1::2] = map(int, parts[1::2])
        return parts, str(label), type(label).__name__

    assert natural_order(labels) == sorted(labels, key=key)


def test_a_notebook_gets_a_short_summary_in_which_labels_stay_text():
    hostile = "<script>alert(1)</script>"
    layers = {hostile: [("x1", "x2")]} | {f"layer {n}": [("x1", "x2")] for n in range(30)}
    net = build(**layers).with_kinds(KINDS | {"x1": "<b>", "<img>": "drug"})
    page = net._repr_html_()
    assert "7 nodes, 32 layers, 36 links" in page
    assert all(text in page for text in ("&lt;script&gt;", "&lt;b&gt;", "&lt;img&gt;", "20 more"))
    assert "<script" not in page
    assert "<img" not in page
    assert "layer 29" not in page
