import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import bayeslayer as bl
from bayeslayer import Multiplex

COLUMNS = ["layer", "source", "target", "weight"]
ROWS = [["work", "b", "a", 2.0], ["work", "b", "c", 1.0], ["lunch", "a", "c", 0.5]]
ONE_WAY = np.array([[0, 2, 0], [0, 0, 1], [0, 0, 0]])


def frame(rows=ROWS):
    return pd.DataFrame(rows, columns=COLUMNS[: len(rows[0])])


def rows_of(net):
    return net.to_frame().to_numpy().tolist()


def test_a_frame_comes_back_unchanged():
    net = Multiplex.from_frame(frame())
    assert (net.nodes, net.layers, net.notes) == (["a", "b", "c"], ["work", "lunch"], [])
    assert rows_of(net) == ROWS
    assert repr(net) == "<Multiplex: 3 nodes, 2 layers, 3 links>"


def test_each_layer_has_its_own_direction():
    net = Multiplex.from_frame(frame(), {"work": True, "lunch": False})
    assert net.matrix("work").toarray().tolist() == [[0, 0, 0], [2, 0, 1], [0, 0, 0]]
    assert net.matrix("lunch").toarray().tolist() == [[0, 0, 0.5], [0, 0, 0], [0.5, 0, 0]]
    assert net.summary().to_numpy().tolist() == [[1, "work", True, 3, 2], [2, "lunch", False, 2, 1]]


def test_listed_nodes_and_layers_stay_without_links():
    net = Multiplex.from_frame(frame(), nodes=list("zcba"), layers=["gym", "work", "lunch"])
    assert (net.nodes, net.layers) == (list("zcba"), ["gym", "work", "lunch"])
    assert net.matrix("gym").shape == (4, 4)


def test_labels_keep_their_type_and_sort_naturally():
    net = Multiplex.from_frame(frame([[1, 10, 2], [1, "g10", "g2"], [2, "2", (0, 1)]]))
    assert net.nodes == [2, "2", 10, (0, 1), "g2", "g10"]
    assert [type(layer) for layer in net.layers] == [int, int]


def test_the_order_of_rows_does_not_change_the_nodes():
    assert Multiplex.from_frame(frame(ROWS[::-1])).nodes == Multiplex.from_frame(frame()).nodes


@pytest.mark.parametrize(
    ("rows", "directed", "weight", "note"),
    [
        ([["x", "a", "b"], ["x", "a", "a"]], True, 1, "1 loop"),
        ([["x", "a", "b"], ["x", "a", "b"]], True, 1, "1 repeated row"),
        ([["x", "a", "b", 2], ["x", "a", "b", 3]], True, 5, "weights were added"),
        ([["x", "a", "b", 2], ["x", "b", "a", 2]], False, 2, "listed in both directions"),
    ],
)
def test_what_is_set_aside_is_reported(rows, directed, weight, note):
    with pytest.warns(bl.DataWarning, match=note):
        net = Multiplex.from_frame(frame(rows), directed)
    assert rows_of(net) == [["x", "a", "b", weight]]


@pytest.mark.parametrize("weight", [-1, np.nan, np.inf, None])
def test_a_bad_weight_names_its_link(weight):
    with pytest.raises(bl.InputError, match="from 'c' to 'a' in layer 'work' has weight"):
        Multiplex.from_frame(frame([*ROWS, ["work", "c", "a", weight]]))


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (ROWS, {}, "give a pandas DataFrame"),
        (frame().drop(columns="target"), {}, "one column named 'target'"),
        (frame([*ROWS, ["work", None, "a", 1]]), {}, "Row 3 has no source"),
        (frame([*ROWS, ["work", "c", "a", "many"]]), {}, "not a number"),
        (frame([["x", "a", "b", 1e308]] * 2), {}, "overflow"),
        (frame().iloc[:0], {}, "is empty"),
        (frame(), {"nodes": ["a", "b"]}, "no node 'c'"),
        (frame(), {"nodes": ["a", "b", "c", "a"]}, "'a' is listed twice"),
        (frame(), {"layers": ["work"]}, "no layer 'lunch'"),
        (frame(), {"directed": {"work": True}}, "None for layer 'lunch'"),
    ],
)
def test_a_bad_frame(table, options, message):
    with pytest.raises(bl.InputError, match=message):
        Multiplex.from_frame(table, **options)


def test_graphs_keep_direction_weights_and_isolated_nodes():
    work, lunch = nx.DiGraph([(2, 1, {"weight": 3})]), nx.Graph([(3, 1)])
    lunch.add_node(10)
    net = Multiplex.from_networkx({"work": work, "lunch": lunch, "gym": nx.Graph()})
    assert (net.nodes, net.layers) == ([1, 2, 3, 10], ["work", "lunch", "gym"])
    assert rows_of(net) == [["work", 2, 1, 3], ["lunch", 1, 3, 1]]
    assert rows_of(Multiplex.from_networkx({"work": work}, weight=None)) == [["work", 2, 1, 1]]


@pytest.mark.parametrize(
    "kind", [np.asarray, np.ndarray.tolist, sparse.csr_array, sparse.coo_matrix]
)
def test_matrices_have_sources_as_rows(kind):
    net = Multiplex.from_matrices({"one": kind(ONE_WAY), "both": kind(ONE_WAY + ONE_WAY.T)})
    assert (net.nodes, net.is_directed("one"), net.is_directed("both")) == ([0, 1, 2], True, False)
    assert rows_of(net) == [
        ["one", 0, 1, 2],
        ["one", 1, 2, 1],
        ["both", 0, 1, 2],
        ["both", 1, 2, 1],
    ]


def test_labelled_matrices_are_matched_by_label():
    table = pd.DataFrame(ONE_WAY, index=list("abc"), columns=list("abc"))
    net = Multiplex.from_matrices({"x": table, "y": table.iloc[::-1, [1, 0, 2]]})
    assert net.nodes == list("abc")
    np.testing.assert_array_equal(net.matrix("y").toarray(), ONE_WAY)


def test_a_lopsided_matrix_made_undirected_is_reported():
    with pytest.warns(bl.DataWarning, match="larger weight for 2 undirected links"):
        net = Multiplex.from_matrices({"x": ONE_WAY}, directed=False)
    np.testing.assert_array_equal(net.matrix("x").toarray(), ONE_WAY + ONE_WAY.T)


@pytest.mark.parametrize(
    ("build", "layers", "message"),
    [
        (Multiplex.from_networkx, [nx.Graph()], "Give a dict"),
        (Multiplex.from_networkx, {"x": ONE_WAY}, "give a graph"),
        (Multiplex.from_matrices, {}, "Give a dict"),
        (Multiplex.from_matrices, {"x": ONE_WAY[:2]}, "square matrix"),
        (Multiplex.from_matrices, {"x": ONE_WAY, "y": np.zeros((2, 2))}, "each of the 3 nodes"),
        (Multiplex.from_matrices, {"x": "text"}, "no matrix of numbers"),
        (Multiplex.from_matrices, {"x": -ONE_WAY}, "has weight -2"),
    ],
)
def test_bad_graphs_and_matrices(build, layers, message):
    with pytest.raises(bl.InputError, match=message):
        build(layers)


def test_a_network_shares_no_state_with_its_caller():
    matrix = sparse.csr_array(ONE_WAY, dtype=float)
    net = Multiplex.from_matrices({"x": matrix})
    matrix.data[:] = net.matrix("x").data[:] = 9
    net.nodes.clear()
    assert rows_of(net) == [["x", 0, 1, 2], ["x", 1, 2, 1]]


def test_a_layer_is_found_by_label_and_else_by_number():
    net = Multiplex.from_frame(frame())
    assert net.matrix(2).nnz == net.matrix("2").nnz == net.matrix("lunch").nnz == 1
    numbered = Multiplex.from_matrices({"2": ONE_WAY, "1": ONE_WAY + ONE_WAY.T})
    assert numbered.is_directed(2)


@pytest.mark.parametrize(
    ("name", "hint"),
    [("Work", "Did you mean 'work'"), ("lnch", "Did you mean 'lunch'"), (9, "such as 'work'")],
)
def test_an_unknown_layer_gets_the_nearest_names(name, hint):
    with pytest.raises(bl.InputError, match=hint):
        Multiplex.from_frame(frame()).matrix(name)
