"""A guess deletes no row, merges no nodes and invents no layer, and advice works when followed."""

import re
import warnings
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import as_text, directions, links, notes, read, refusal, write

import bayeslayer as bl
from bayeslayer.cli import main

PAIRS = list(combinations(range(12), 2))[::3]


def table(header, row):
    """Fill in a row for each pair: labels a, b, their numbers i, j, and other made-up cells."""
    rows = (
        row.format(
            a=f"G{i}",
            b=f"G{j}",
            i=i,
            j=j,
            n=n,
            w=n % 4,
            bit=n % 2,
            layer=("up", "down")[n % 2],
            sign=("positive", "negative")[n % 2],
            one=(1, -1)[n % 2],
            trait=i % 2,
            size=1000 + 7 * (i % 3),
            no=("", "", "NOT")[n % 3],
            true=n % 3 == 2,
            pmid=17_000_000 + 91_237 * n,
        )
        for n, (i, j) in enumerate(PAIRS)
    )
    return "\n".join([header, *rows]).strip()


def sizes(net):
    return dict(net.summary()[["layer", "links"]].to_numpy())


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("gene_a,gene_b,pvalue", "{a},{b},0.{w}", {"x": 22}),
        ("gene_a,gene_b,adj.P.Val", "{a},{b},0.{w}", {"x": 22}),
        ("from,to,distance_kb", "{a},{b},{w}", {"x": 22}),
        ("gene_a,gene_b,interaction", "{a},{b},{sign}", {"positive": 11, "negative": 11}),
        ("gene_a,gene_b,interaction", "{a},{b},{one}", {"1": 11, "-1": 11}),
        ("gene_a,gene_b,sign,pmid", "{a},{b},{sign},{pmid}", {"positive": 11, "negative": 11}),
        ("virus,host,Bases,Enveloped,Grade", "{a},H{j},{size},{trait},{w}", {"x": 22}),
        ("virus,host,Enveloped,Zoonotic", "{a},H{j},{trait},{trait}", {"x": 22}),
        ("", "{a}\t{b}\t{layer}\t{pmid}", {"up": 11, "down": 11}),
        ("subject,relation,predicate,object", "{a},,{layer},{b}", {"up": 11, "down": 11}),
        ("Drug,Target,Source", "{a},H{j},paper {n}", {"x": 22}),
        ("drug_id,protein_id,citation", "{i},{j},lab {n}", {"x": 22}),
        ("source,target,type", "{a},{b},", {"x": 22}),
        ("from,to,relation,remark", "{a},{b},{layer},", {"up": 11, "down": 11}),
    ],
)
def test_every_row_is_one_link(tmp_path, header, row, expected):
    net = read(write(tmp_path / "x.csv", table(header, row)))
    assert sizes(net) == expected
    assert set(net.to_frame()["weight"]) == {1}


@pytest.mark.parametrize("name", ["calls", "trade_value", "n"])
def test_no_amount_is_no_link(tmp_path, name):
    assert sizes(read(write(tmp_path / "x.csv", table(f"u,v,{name}", "{a},{b},{w}")))) == {"x": 16}


def test_layers_between_kinds_are_no_traits(tmp_path):
    rows = [(f"S{i}", f"T{j}", i % 2, 1 - i % 2) for i, j in PAIRS]
    net = read(write(tmp_path / "x.csv", as_text([("from", "to", "binds", "causes"), *rows])))
    assert net.layers == ["binds", "causes"]


def advised(message):
    """Return the options of each way out that a message offers."""
    readings = re.findall(r"(?:to|such as) ((?:\w+=\w+ ?)+)", message)
    roles = (dict(word.split("=") for word in reading.split()) for reading in readings)
    found = [{"columns": {k: None if x == "none" else x for k, x in r.items()}} for r in roles]
    found = [way | {"header": True} if "(--header) too" in message else way for way in found]
    return found + [{"format": x} for x in re.findall(r"\(--format\) to (\w+)", message)]


@pytest.mark.parametrize(
    ("header", "row", "options", "totals"),
    [
        ("from,to,dose", "{a},{b},{w}", {}, [16, 22]),
        ("from,to,where,dose,wet", "{a},{b},lab {n},{w},{bit}", {}, [16 + 11, 22]),
        ("drug,target,oral,stage,assays", "{a},H{j},{trait},{w},{n}", {}, None),
        ("virus_code,host_code,method,citation", "{a},H{j},{layer},lab {n}", {}, [22]),
        ("from,to,effect", "{a},{b},{one}", {}, [22]),
        ("", "{a} {b} {layer} {w}x", {}, [22]),
        ("", "{i} {j} {w}", {}, None),
        ("when,from,to,dose", "2001,{a},{b},{w}", {"dates": 1}, [16, 22]),
        ("one,two,three,four", "{n},{a},H{j},lab {n}", {"header": True}, [22]),
        ("", "{bit} {trait} 1 0", {}, None),
    ],
)
def test_each_way_out_of_a_refusal_works(tmp_path, header, row, options, totals):
    path = write(tmp_path / "x.csv", table(header, row))
    ways = advised(refusal(path, **options))
    found = [len(links(read(path, True, **options, **way))) for way in ways]
    assert found
    assert totals is None or sorted(found) == sorted(totals)


@pytest.mark.parametrize(
    ("name", "cell"), [("negated", "{true}"), ("qualifier", "{no}"), ("label", "{bit}")]
)
def test_rows_that_deny_a_link_are_set_aside_unless_told_otherwise(tmp_path, name, cell):
    path = write(tmp_path / "x.csv", table(f"subject,object,{name}", "{a},{b}," + cell))
    net = read(path)
    assert sizes(net) == {"x": 11 if name == "label" else 15}
    assert sizes(read(path, **advised(notes(net))[0])) == {"x": 22}


def test_a_first_row_that_counts_the_triples(tmp_path):
    path = write(tmp_path / "x.txt", table("22", "{i} {j} {bit}"))
    assert "layer=3" in refusal(path)
    net = read(path, columns={"source": 1, "target": 2, "layer": 3})
    assert sizes(net) == {"0": 11, "1": 11}


def test_a_named_column_that_is_seldom_filled_is_no_title(tmp_path):
    text = table("enzyme\tsubstrate\tact\tcurator", "{a}\t{b}\t{layer}\t") + "\nG0\tG2\tup\tAna"
    options = {"header": True, "columns": {"source": 1, "target": 2, "layer": 3}}
    assert sizes(read(write(tmp_path / "x.tsv", text), **options)) == {"up": 12, "down": 11}


@pytest.mark.parametrize(
    ("row", "mark", "kept"),
    [("{a},{b}", "\\N", False), ("{i},{j}", "NA", False), ("{a},{b}", "NULL", True)],
)
def test_an_unknown_end_is_no_silent_hub(tmp_path, row, mark, kept):
    net = read(write(tmp_path / "x.csv", table(f"from,to\n1,{mark}\n{mark},2", row)))
    assert (mark in net.nodes) == kept
    assert mark in notes(net)


def test_a_refusal_counts_the_rows_without_an_end(tmp_path):
    assert "3 rows" in refusal(write(tmp_path / "x.csv", table("from,to\n,a\n,b\n,c", "{a},{b}")))


@pytest.mark.parametrize(
    ("name", "more", "kept"), [("World", 0, False), ("World", 50, True), ("W00", 0, True)]
)
def test_a_partner_that_is_the_total(tmp_path, name, more, kept):
    flows = [(f"C{i}", f"C{j}", 1 + i * j % 7) for i, j in product(range(9), repeat=2) if i != j]
    sums = [(a, name, more + sum(w for x, _, w in flows if x == a)) for a, *_ in flows[::8]]
    text = as_text([("exporter", "importer", "value"), *flows, *sums])
    net = read(write(tmp_path / "x.csv", text))
    assert (name in net.nodes) == kept
    assert name in notes(net)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.sets(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1))
def test_two_kinds_with_their_own_numbers_lose_no_link(tmp_path_factory, pairs):
    path = tmp_path_factory.mktemp("ends") / "x.csv"
    for header, ends in ((("Drug ID", "gene_id"), None), (("from", "to"), ("drug", "protein"))):
        net = read(write(path, as_text([header, *pairs])), True, ends=ends)
        assert {(int(a[-1]), int(b[-1])) for _, a, b, _ in links(net)} == pairs
        assert len(net.nodes) == sum(len(set(side)) for side in zip(*pairs, strict=True))


@pytest.mark.parametrize(
    "header", ["x_type,x_id,y_type,y_id", "source_kind,source,target_kind,target"]
)
def test_columns_of_kinds_part_numbers_but_not_names(tmp_path, header):
    path = write(tmp_path / "x.csv", table(header, "{layer},{i},gene,{j}"))
    net = read(path)
    assert ("x", "up 0", "gene 1", 1) in links(net)
    assert sizes(net) == {"x": 22}
    assert net.kinds["down 0"] == "down"
    assert "0" in read(path, **advised(notes(net))[0]).nodes
    write(path, table(header, "regulator,{a},gene,{b}"))
    assert "G0" in read(path).nodes
    assert "more than one kind" in notes(read(path))
    assert "gene G1" in read(path, columns={"source_kind": 1, "target_kind": 3}).nodes


def test_kinds_with_their_own_numbers_in_several_files(tmp_path):
    write(tmp_path / "binds.csv", "drug_id,protein_id\n1,1\n2,1\n")
    write(tmp_path / "touches.csv", "protein1,protein2\n1,2\n")
    assert links(read(tmp_path, True)) == {
        ("binds", "drug 1", "protein 1", 1),
        ("binds", "drug 2", "protein 1", 1),
        ("touches", "protein 1", "protein 2", 1),
    }


def test_unlike_ends_that_share_numbers_get_a_note_whose_flag_works(tmp_path, capsys):
    path = write(tmp_path / "x.csv", table("owner,pet", "{i},{j}"))
    assert "--ends" in notes(read(path))
    assert main(["info", str(path), "--ends", "owner", "pet"]) == 0
    assert "kind 'pet'" in capsys.readouterr().err


def test_columns_by_file_and_a_layer_of_two_columns(tmp_path, capsys):
    trade = write(tmp_path / "trade.csv", "o,d,crop,year,t\nA,B,tea,2001,5\nA,B,tea,2002,7\n")
    roads = write(tmp_path / "roads.csv", "km,end,start\n3,A,B\n")
    columns = {
        "source": "o",
        "target": "d",
        "trade": {"layer": ["crop", "year"], "weight": "t"},
        "roads.csv": {"source": "start", "target": "end"},
    }
    assert links(read([trade, roads], True, columns=columns)) == {
        ("tea 2001", "A", "B", 5),
        ("tea 2002", "A", "B", 7),
        ("roads", "B", "A", 1),
    }
    words = "trade.csv source=o target=d layer=crop layer=year roads.csv source=start target=end"
    assert main(["info", str(tmp_path), "--columns", *words.split()]) == 0
    assert "tea 2002" in capsys.readouterr().out
    assert "none of the files" in refusal(trade, columns={"rails.csv": {"source": 1}})


def test_a_layer_that_lists_all_pairs_both_ways_makes_no_other_directed(tmp_path):
    rows = [("mirrored", *ends) for pair in PAIRS for ends in (pair, pair[::-1])]
    rows = [("layer", "source", "target"), *rows, *(("once", *pair) for pair in PAIRS)]
    net = read(write(tmp_path / "x.csv", as_text(rows)))
    assert directions(net) == {"mirrored": False, "once": False}


def test_bare_matrices_take_their_labels_from_files(tmp_path):
    binds, touches = np.eye(3, 4, 1, dtype=int), np.eye(4, k=2, dtype=int)
    for name, matrix in (("drug_protein", binds), ("protein_protein", touches + touches.T)):
        np.savetxt(tmp_path / f"mat_{name}.txt", matrix, "%d")
    labels = [write(tmp_path / "drug.txt", "D1\nD2\nD3\n"), tmp_path / "protein.txt"]
    write(labels[1], "protein_id\nP1\nP2\nP3\nP4\n")
    assert "--labels" in refusal(tmp_path / "mat_drug_protein.txt")
    assert len(read(tmp_path / "mat_drug_protein.txt", format="matrix").nodes) == 7
    net = read(tmp_path, labels=labels)
    assert {link[1:3] for link in links(net)} == {
        *[("D1", "P2"), ("D2", "P3"), ("D3", "P4"), ("P1", "P3"), ("P2", "P4")]
    }
    assert net.kinds.value_counts().to_dict() == {"protein": 4, "drug": 3}
    np.savetxt(tmp_path / "alike.txt", [[1, 0.2, 0], [0.2, 1, 0.7], [0, 0.7, 1]])
    assert bl.read_node_table(tmp_path / "alike.txt", net, labels=labels).loc["D2", "D3"] == 0.7
    assert "4 columns" in refusal(tmp_path / "mat_drug_protein.txt", labels=labels[0])
    write(labels[0], "1\n2\n3\n")
    write(labels[1], "1\n2\n3\n4\n")
    assert ("mat_drug_protein", "drug 1", "protein 2", 1) in links(
        read(tmp_path / "mat_drug_protein.txt", labels=labels)
    )


@pytest.mark.parametrize("columns", [range(1, 10), [f"P{n}" for n in range(4)]])
def test_a_matrix_whose_rows_have_a_number_and_a_name(tmp_path, columns):
    cells = np.eye(9, len(columns), 1, dtype=int)
    rows = [(n + 1, f"name {n}", *row) for n, row in enumerate(cells)]
    net = read(write(tmp_path / "x.csv", as_text([("id", "name", *columns), *rows])))
    assert sizes(net) == {"x": cells.sum()}
    with warnings.catch_warnings(action="ignore"):  # the columns may have no names
        assert net.with_names("name").names["1"] == "name 0"


def test_formulas_that_were_never_calculated(tmp_path):
    frame = pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "weight": [1, "=2*3"]})
    frame.to_excel(tmp_path / "x.xlsx", index=False, engine="openpyxl")
    assert "FORMULA" in refusal(tmp_path / "x.xlsx")
    assert "formulas" in notes(read(tmp_path / "x.xlsx", columns={"weight": None}))


@pytest.mark.parametrize(
    "days", [("25.03.2019", "04.04.2019"), ("3/25/2019", "4/4/2019"), ("25 Mar 2019", "4 Apr 2019")]
)
def test_dates_in_a_node_table_are_numbers(tmp_path, days):
    net = read(write(tmp_path / "x.csv", "from,to\na,b\n"))
    path = write(tmp_path / "nodes.csv", "node;since\na;{}\nb;{}\n".format(*days))
    summary = net.with_attributes(bl.read_node_table(path, net)).node_summary()
    assert summary[["role", "detail"]].to_numpy().tolist() == [["numbers", "from 17980 to 17990"]]
