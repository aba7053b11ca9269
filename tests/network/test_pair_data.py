"""Data on pairs, and names of nodes."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayeslayer as bl
from bayeslayer.cli import main
from bayeslayer.io.options import Options
from bayeslayer.io.tables.data_on_pairs import read_pair_table
from bayeslayer.network.dates import as_it_stood
from bayeslayer.network.multiplex import parts_of

pytestmark = pytest.mark.filterwarnings("ignore::bayeslayer.DataWarning")


def ring(nodes=("a", "b", "c", "NA")):
    links = {"layer": "l", "source": nodes, "target": [*nodes[1:], nodes[0]], "year": [4, 1, 2, 3]}
    return bl.Multiplex.from_frame(pd.DataFrame(links), dates="year")


def held(net, name):
    parts = parts_of(net) if isinstance(net, bl.Multiplex) else net
    codes, values = parts.pair_data[name]
    assert codes.shape == (len(parts.index),) * 2
    labels, entries = parts.index.labels, codes.tocoo()
    return {
        (labels[i], labels[j]): values[code - 1]
        for i, j, code in zip(entries.row, entries.col, entries.data, strict=True)
    }


def table(*rows, columns=("source", "target", "x")):
    return pd.DataFrame(rows, columns=list(columns))


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    st.dictionaries(
        st.tuples(st.sampled_from("abc"), st.sampled_from("abc")).filter(lambda p: p[0] != p[1]),
        st.floats(-9, 9),
        min_size=1,
    )
)
def test_rows_hold_both_ways_unless_a_pair_is_listed_both_ways(values):
    mirrored = {pair[::-1]: value for pair, value in values.items()}
    net = ring().with_pair_data(table(*[(*pair, x) for pair, x in values.items()]))
    assert held(net, "x") == (values if values.keys() & mirrored.keys() else values | mirrored)


def test_categories_booleans_gaps_and_other_names_for_the_ends():
    rows = [("b", "a", "en", True, np.nan), ("a", "b", None, False, 0.0)]
    net = ring().with_pair_data(table(*rows, columns=["to", "from", "tongue", "border", "x"]))
    assert held(net, "tongue") == {("a", "b"): "en"}
    assert held(net, "border") == {("a", "b"): 1, ("b", "a"): 0}
    assert held(net, "x") == {("b", "a"): 0}
    assert net.node_summary().role.tolist() == ["pair categories", "pair numbers", "pair numbers"]


def test_repeats_loops_and_strays_get_notes():
    net = ring().with_pair_data(table(("a", "b", 1), ("a", "b", 2), ("c", "c", 5), ("a", "z", 3)))
    assert held(net, "x") == {("a", "b"): 1.5, ("b", "a"): 1.5}
    for words in ("'z'", "one node at both ends", "their mean"):
        assert any(words in note for note in net.notes)


def test_a_later_table_overwrites_its_pairs_but_unnamed_matrices_stay_apart():
    net = ring().with_pair_data(table(("a", "b", 1), ("a", "c", 2)))
    net = net.with_pair_data(table(("a", "b", -7), ("b", "a", 0)))
    assert held(net, "x") == {("a", "b"): -7, ("b", "a"): 0, ("a", "c"): 2, ("c", "a"): 2}
    matrix = pd.DataFrame([[1, -2]], ["a"], ["b", "c"])
    net = net.with_pair_data(matrix).with_pair_data(2 * matrix)
    assert held(net, "pair data")["c", "a"] == -2
    assert held(net, "pair data 2")["a", "c"] == -4
    with pytest.raises(bl.InputError, match="numbers in one table"):
        net.with_pair_data(table(("a", "b", "far")))


def test_pair_data_and_names_follow_their_nodes():
    net = ring().with_names({"b": "Bea", "c": "Bea", "NA": "Namibia"})
    net = net.with_pair_data(table(("b", "NA", -1), ("a", "b", 3)))
    net = net.with_kinds(dict.fromkeys(["a", "b", "c", "NA", "new"], "land"), add_nodes=True)
    assert net.names.to_dict() == {"NA": "Namibia", "a": "", "b": "Bea", "c": "Bea", "new": ""}
    assert held(net, "x")["b", "a"] == 3
    then = as_it_stood(parts_of(net), 2)
    assert dict(zip(then.index.labels, then.names, strict=True))["NA"] == "Namibia"
    assert held(then, "x") == {("b", "NA"): -1, ("NA", "b"): -1}


@pytest.mark.parametrize(
    "text",
    [
        "iso_o;iso_d;km;tie\na;NA;-1,5;yes\nb;c;0;no\n",
        ",exporter,importer,km\n0,a,NA,-1.5\n1,b,c,0\n",
        "year\tto\tfrom\tkm\n1986\tNA\ta\t-1.5\n1986\tc\tb\t0\n",
        "a NA -1.5\nb c 0\n",
        ",NA,c\na,-1.5,\nb,,0\n",
        "land,a,b,c,NA\na,0,,,-1.5\nb,,0,0,\nc,,,0,\nNA,,,,0\n",
    ],
)
def test_files_as_people_save_them(tmp_path, text):
    (tmp_path / "km.csv").write_text(text)
    net = ring().with_pair_data(read_pair_table(tmp_path / "km.csv", ring(), Options()))
    assert held(net, "km") == {("a", "NA"): -1.5, ("NA", "a"): -1.5, ("b", "c"): 0, ("c", "b"): 0}


def test_numbered_nodes_are_not_taken_for_row_numbers_or_values(tmp_path):
    (tmp_path / "pairs.csv").write_text(",i,j,border\n0,2,3,1\n1,3,2,0\n2,0,1,1\n")
    net = ring((0, 1, 2, 3))
    read = read_pair_table(tmp_path / "pairs.csv", net, Options())
    for pairs in (read, pd.read_csv(tmp_path / "pairs.csv")):
        assert held(net.with_pair_data(pairs), "border") == {(2, 3): 1, (3, 2): 0, (0, 1): 1}


def test_the_flags_take_files_columns_and_a_name(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "net.csv").write_text("from,to\na,b\nb,c\n")
    (tmp_path / "nodes.csv").write_text("node,symbol,town\na,Ana,Oslo\nb,Bo,Lima\n")
    (tmp_path / "pairs.csv").write_text("i,j,km,trade\na,c,-2,5\n")
    (tmp_path / "square.csv").write_text(",a,b\na,0,7\nb,8,0\n")
    flags = "--names nodes.csv symbol --pair-data pairs.csv km hours=square.csv"
    assert main(["info", "net.csv", *flags.split()]) == 0
    said = capsys.readouterr().err
    for words in ("'Ana', 'Bo'", "'km': 2 nodes; 2 ordered pairs", "'hours'", "from 7 to 8"):
        assert words in said
    assert "trade" not in said


@pytest.mark.parametrize("bad", [None, pd.DataFrame(), table(("x", "y", 1)), table(("a", "a", 1))])
def test_a_table_without_a_pair_is_refused(bad):
    with pytest.raises(bl.InputError, match="pair data"):
        ring().with_pair_data(bad)
