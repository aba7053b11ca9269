"""Tables and GraphML."""

import csv
import json

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import bayeslayer as bl
from bayeslayer.output import tables
from bayeslayer.utils.text import shown

FORMULAS = ["=1+1", "@x", "-2+3", "+1", "\t=1", " =1", "\r=1", "＝1"]
HARMLESS = ["007", "NA", "#N/A", "-2", "a=b", "a,b", 'say "x"', "a\n=1", "a\r=1", "基因", "é"]


@pytest.fixture
def table():
    labels = FORMULAS + HARMLESS
    return pd.DataFrame({"source": labels, "score": -np.arange(len(labels)) / 3e7})


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize(("suffix", "delimiter"), [(".csv", ","), (".TSV", "\t")])
def test_formulas_stay_text_and_numbers_stay_exact(table, tmp_path, suffix, delimiter, raw):
    bl.write_table(table, path := tmp_path / f"a{suffix}", raw=raw)
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file, delimiter=delimiter)
    assert header == ["source" if raw else "\ufeffsource", "score"]
    assert [row[0] for row in rows] == [x if raw else f"'{x}" for x in FORMULAS] + HARMLESS
    assert [float(row[1]) for row in rows] == list(table["score"])


def test_ascii_needs_no_mark_and_a_header_is_guarded_too(tmp_path):
    bl.write_table(pd.DataFrame({"=a": [1], "b": [np.nan]}), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_bytes() == b"'=a,b\n1,\n"


def test_json_is_untouched_and_strict(table, tmp_path):
    table.loc[0, "score"], table.loc[1, "score"] = np.inf, np.nan
    bl.write_table(table, tmp_path / "a.json")
    rows = json.loads((tmp_path / "a.json").read_bytes(), parse_constant=pytest.fail)
    assert [row["source"] for row in rows] == FORMULAS + HARMLESS
    assert [row["score"] for row in rows] == [None, None, *table["score"][2:]]


def test_a_workbook_has_text_cells_and_number_cells(table, tmp_path):
    table = table[~table["source"].str.contains("\r")]  # which XML reads as a line feed
    bl.write_table(table, tmp_path / "a.xlsx")
    labels, scores = openpyxl.load_workbook(tmp_path / "a.xlsx").active.iter_cols(min_row=2)
    assert [(x.value, x.data_type) for x in labels] == [(x, "s") for x in table["source"]]
    assert [x.value for x in scores] == pytest.approx(list(table["score"]), rel=1e-14)


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_a_network_reads_back(tmp_path, suffix):
    ends = {"source": ["007", "NA", "基因", "a, b"], "target": ["7", "nan", "Côte", "NA"]}
    net = bl.Multiplex.from_frame(pd.DataFrame({"layer": ["#1", "é", "é", "é"], **ends}))
    bl.write_table(net.to_frame(), tmp_path / f"a{suffix}")
    assert bl.read(tmp_path / f"a{suffix}", True).to_frame().equals(net.to_frame())


@pytest.mark.parametrize(
    ("table", "text"),
    [
        (pd.Series([0.5], pd.Index([3], name="layer"), name="mu"), "layer,mu\n3,0.5\n"),
        (pd.DataFrame({"a": [1, 2]}).iloc[1:], "a\n2\n"),
        (
            pd.DataFrame({"a": [("x", 1)], "b": [np.arange(2.0)]}),
            "a,b\n\"('x', 1)\",0.0\n\"('x', 1)\",1.0\n",
        ),
        (pd.DataFrame(columns=["a", "b"]), "a,b\n"),
    ],
    ids=["named index", "row numbers", "curves", "empty"],
)
def test_shapes_of_table(table, text, tmp_path):
    bl.write_table(table, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == text


@pytest.mark.parametrize(
    ("table", "name", "message"),
    [
        (pd.DataFrame({"a": [1]}), "a.xls", "end its name in"),
        (pd.DataFrame({"a": [1]}), "nowhere/a.csv", "no folder"),
        (pd.DataFrame({"a": ["\x01"]}), "a.xlsx", "cannot hold the label"),
        (pd.DataFrame({"a": np.zeros(tables._SHEET_ROWS)}), "a.xlsx", "larger than a sheet"),
        ([1], "a.csv", "give a table"),
    ],
)
def test_a_table_is_refused_whole(table, name, message, tmp_path):
    with pytest.raises(bl.InputError, match=message):
        bl.write_table(table, tmp_path / name)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([1.23456, 0.01], ["1.235", "0.010"]),
        ([0.00123456, np.nan], ["0.00123", ""]),
        ([131.0, 65.0], ["131", "65"]),
        ([1e-9, np.inf], ["1.00e-09", "inf"]),
        ([7, None, "a\nb"], ["7", "", "a\\nb"]),
    ],
)
def test_numbers_for_people(values, texts):
    assert shown(values) == texts


def test_graphml_reads_back(tmp_path):
    graph = nx.DiGraph(name="<é>")
    graph.add_edge("a & <b>", "基因", status="predicted", score=0.25, rank=1)
    graph.add_edge(7, "007", status="observed", score=2.0)
    graph.add_node("alone")
    bl.write_graphml(graph, tmp_path / "a.graphml")
    again = nx.read_graphml(tmp_path / "a.graphml")
    assert (again.name, again.is_directed()) == ("<é>", True)
    assert nx.to_dict_of_dicts(again) == nx.to_dict_of_dicts(nx.relabel_nodes(graph, str))


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.Graph([(7, "7")]), "7 and '7' would be one node"),
        (nx.Graph([("a\x00", "b")]), "control character"),
        (nx.Graph([("a", "b", {"evidence": "\x1b"})]), "control character"),
        (nx.Graph([("a", "b", {"draws": [1]})]), "text or a number"),
        ("a.csv", "to_networkx"),
    ],
)
def test_a_graph_is_refused_whole(graph, message, tmp_path):
    with pytest.raises(bl.InputError, match=message):
        bl.write_graphml(graph, tmp_path / "a.graphml")
    assert list(tmp_path.iterdir()) == []
