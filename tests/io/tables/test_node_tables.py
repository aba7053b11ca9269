"""Node tables and tested pairs, as people and spreadsheets save them."""

from contextlib import suppress

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayeslayer as bl
from bayeslayer.io.tested import read_tested
from bayeslayer.network.multiplex import parts_of

pytestmark = pytest.mark.filterwarnings("ignore::bayeslayer.DataWarning")


def chain(labels):
    frame = pd.DataFrame({"source": labels[:-1], "target": labels[1:]}, dtype=object)
    return bl.Multiplex.from_frame(frame.assign(layer="a"), False, labels)


NODES = ["é1", "b-2", "007", "SEPT2"]
NET = chain(NODES)
TABLES = {
    "attributes": [
        ["compound", "mass", "family"],
        ["new", 9.5, "x"],
        ["é1", 1.5, "x"],
        ["b-2", -2.25, "y"],
        ["007", "", "y"],
        ["SEPT2", 1234.5, ""],
    ],
    "matrix": [
        ["", *NODES],
        ["é1", 1, 0.5, 0.25, 0],
        ["b-2", 0.5, 1, 0.125, 0],
        ["007", 0.25, 0.125, 1, 0.75],
        ["SEPT2", 0, 0, 0.75, 1],
    ],
    "pairs": [
        ["first", "second", "tanimoto"],
        ["é1", "b-2", 0.5],
        ["é1", "007", 0.25],
        ["b-2", "007", 0.125],
        ["SEPT2", "007", 0.75],
    ],
}


def text(rows, delimiter=",", mark="."):
    def cell(x):
        return str(x).replace(".", mark) if isinstance(x, float) else str(x)

    return "".join(delimiter.join(map(cell, row)) + "\n" for row in rows)


def workbook(path, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if x == "" else x for x in row])
    book.save(path)


def padded(rows):
    return [row + [""] * (len(rows[-1]) - len(row)) for row in rows]


SAVED = {
    "plain": lambda rows: text(rows).encode(),
    "utf-16 with tabs": lambda rows: text(rows, "\t").encode("utf-16"),
    "european": lambda rows: text(rows, ";", ",").replace("\n", "\r\n").encode("cp1252"),
    "empty rows": lambda rows: text(padded([[], rows[0], [], *rows[1:3], [], *rows[3:]])).encode(),
    "title": lambda rows: text([["Our screen"], ["Made in May", " by us"], [], *rows]).encode(),
    "padded title": lambda rows: text(padded([["Table 1"], *rows]), ";").encode(),
    "header twice": lambda rows: text([*rows[:3], rows[0], *rows[3:]]).encode(),
    "row numbers": lambda rows: text(
        [["", rows[0][0] or "id", *rows[0][1:]], *([n, *row] for n, row in enumerate(rows[1:]))]
    ).encode(),
    "spreadsheet": lambda rows: text(rows).replace("007", "7").replace("SEPT2", "2-Sep").encode(),
}


def understood(path, name, net=NET):
    table = bl.read_node_table(path, net)
    if name != "attributes":
        matrix = parts_of(net.with_node_similarity("s", table)).node_data.similarities["s"]
        return matrix.toarray().tolist()
    data = parts_of(net.with_attributes(table)).node_data
    assert "new" in table.index
    return str(data.numbers["mass"].tolist()), data.categories["family"].codes.tolist()


ALIKE = [[0, 0.5, 0.25, 0], [0.5, 0, 0.125, 0], [0.25, 0.125, 0, 0.75], [0, 0, 0.75, 0]]
EXPECTED = {
    "attributes": ("[1.5, -2.25, nan, 1234.5]", [0, 1, 1, -1]),
    "matrix": ALIKE,
    "pairs": ALIKE,
}


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("way", [*SAVED, "xlsx"])
def test_a_table_reads_the_same_however_it_was_saved(name, way, tmp_path):
    path = tmp_path / "table"
    if way == "xlsx":
        rows = [["A title"], [], *(["", *row] for row in TABLES[name])]
        workbook(path, notes=[["Read me"]], table=rows)
    else:
        path.write_bytes(SAVED[way](TABLES[name]))
    assert understood(path, name) == EXPECTED[name]


@pytest.mark.parametrize("labels", [NODES, ["1", "2", "3", "4"], [0, 1, 2, 3]], ids=str)
@pytest.mark.parametrize("name", ["matrix", "pairs", "cornerless", "headerless"])
def test_the_layout_is_found_among_numbered_nodes_too(name, labels, tmp_path):
    spelt = dict(zip(NODES, labels, strict=True))
    rows = TABLES[{"cornerless": "matrix", "headerless": "pairs"}.get(name, name)]
    rows = [[spelt.get(cell, cell) for cell in row] for row in rows]
    rows[:1] = {"cornerless": [rows[0][1:]], "headerless": []}.get(name, rows[:1])
    (tmp_path / "table").write_text(text(rows), "utf-8")
    assert understood(tmp_path / "table", name, chain(labels)) == ALIKE


def read(tmp_path, content, net=NET, **options):
    (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return bl.read_node_table(tmp_path / "t.csv", net, **options)


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("é1,drug\nb-2,gene\n007,drug\n", "column 2"),
        ("Kinds of node\né1,drug\nb-2,gene\n007,drug\n", "column 2"),
        ('"x"\n"é1" "drug"\n"b-2" "gene"\n"007" "drug"\n', "x"),
        ("Our kinds, May\ncompound,class\né1,drug\nb-2,gene\n007,drug\n", "class"),
        ("class,compound\ndrug,é1\ngene,b-2\ndrug,007\n", "class"),
    ],
)
def test_kinds_with_any_header_or_none(content, column, tmp_path):
    table = read(tmp_path, content)
    assert table.to_dict() == {column: {"é1": "drug", "b-2": "gene", "007": "drug"}}


def test_the_labels_settle_the_encoding(tmp_path):
    content = "узел,вид\nбелок,а\nген,б\n".encode("cp1251")
    with pytest.warns(bl.DataWarning, match="read as cp1251"):
        assert read(tmp_path, content, chain(["белок", "ген"]))["вид"].tolist() == ["а", "б"]
    with pytest.raises(bl.InputError, match="not UTF-8"):
        read(tmp_path, content)


def test_a_mark_that_may_part_thousands_needs_the_option(tmp_path):
    content = "node;mass\né1;1,234\nb-2;2,500\n"
    with pytest.raises(bl.InputError, match=r"line 2: the mark in '1,234'"):
        read(tmp_path, content)
    assert read(tmp_path, content, decimal=".")["mass"].tolist() == [1234, 2500]
    assert read(tmp_path, content + "007;0,5\n")["mass"].tolist() == [1.234, 2.5, 0.5]


def test_the_sheet_of_nodes_is_told_from_that_of_links(tmp_path):
    path = tmp_path / "book.xlsx"
    workbook(path, links=TABLES["pairs"], nodes=TABLES["attributes"])
    assert list(bl.read_node_table(path, NET)) == ["mass", "family"]
    workbook(path, one=TABLES["matrix"], nodes=TABLES["attributes"])
    with pytest.raises(bl.InputError, match=r"'one', 'nodes' could each.*book.xlsx:one"):
        bl.read_node_table(path, NET)
    assert list(bl.read_node_table(path, NET, sheet="one")) == NODES


CELLS = st.sampled_from([*NODES, "", "7", "1,5", "0.5", "NA", "x", '"', "#", "source", "outcome"])


@given(st.lists(st.lists(CELLS, max_size=4), max_size=5), st.sampled_from(",;\t "), st.booleans())
def test_any_table_gives_a_network_or_a_clear_error(tmp_path_factory, rows, delimiter, add):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(text(rows, delimiter), "utf-8")
    for use in (
        lambda: NET.with_kinds(bl.read_node_table(path, NET), add_nodes=add),
        lambda: NET.with_attributes(bl.read_node_table(path, NET), add_nodes=add),
        lambda: NET.with_node_similarity("s", bl.read_node_table(path, NET), add_nodes=add),
    ):
        with suppress(bl.InputError):
            net = use()
            assert net.nodes[:4] == NODES
            assert net._repr_html_()


def outcomes(tmp_path, rows, nodes, header="source,target,score,outcome\n"):
    (tmp_path / "t.csv").write_text(header + rows, "utf-8")
    return read_tested(tmp_path / "t.csv", nodes, "a").to_numpy().tolist()


@pytest.mark.parametrize(
    ("label", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("=1+1", "=1+1"),
        ("'x", "'x"),
        ("007", "7"),
        ("1.10", "1.1"),
        ("1.10", '"1,1"'),
        ("+5", "5"),
        ("2310009E13", "2.31E+19"),
        ("1234567890123", "1.23457E+12"),
        ("true", "TRUE"),
        ("SEPT2", "2-Sep"),
        ("MARCH1", "2024-03-01"),
        ("OCT4", "10/4/2024"),
        ("DEC1", "01.12.2024"),
        (7, "7.0"),
        (("a", 1), "\"('a', 1)\""),
    ],
)
def test_a_label_comes_back_from_a_spreadsheet(label, cell, tmp_path):
    assert outcomes(tmp_path, f"{cell},b,0.5,yes\n", [label, "b", "8"]) == [[label, "b", True]]


def test_outcomes_in_any_spelling_and_blank_for_not_tested(tmp_path):
    words = ["Yes", "no", "", "1", "0", "TRUE", "FALSCH", "NA"]
    rows = "".join(f"a,n{n},0.5,{word}\n" for n, word in enumerate(words))
    header = "Batch 1\n\nSource,Target,score,Outcome \n"
    found = outcomes(tmp_path, rows, ["a", *(f"n{n}" for n in range(8))], header)
    expected = {"n0": True, "n1": False, "n3": True, "n4": False, "n5": True, "n6": False}
    assert {target: outcome for _, target, outcome in found} == expected


def test_a_ranking_of_several_layers_gives_this_ones_rows(tmp_path):
    header = "layer,source,target,outcome\n"
    assert outcomes(tmp_path, "a,x,y,1\nb,x,z,0\n", [*"xyz"], header) == [["x", "y", True]]
    with pytest.raises(bl.InputError, match="ranks layer 'b', not 'a'"):
        outcomes(tmp_path, "b,x,z,0\n", [*"xyz"], header)


def test_a_label_that_may_have_been_another_is_noted(tmp_path):
    with pytest.warns(bl.DataWarning, match="made it of '007'"):
        assert outcomes(tmp_path, "7,b,1,no\n", ["007", "7", "b"]) == [["7", "b", False]]


@pytest.mark.parametrize(
    ("rows", "advice"),
    [
        ("a,b,1,maybe\n", "line 2: the outcome is 'maybe'"),
        ("a,b,1,\n", "no outcome is filled in"),
        ("", "no outcome is filled in"),
        ("a,b,1,no\na,bb,1,no\n", "line 3: There is no node 'bb'. Did you mean 'b'"),
        ("a,7,1,no\n", "made '7' of any of '07', '007'"),
        ("a,a,1,no\n", "line 2: it pairs 'a' with itself"),
        ("a,,1,no\n", "has no target"),
        ("a,b,0,1,no\n", "more than the table's 4 cells"),
    ],
)
def test_bad_outcomes(rows, advice, tmp_path):
    with pytest.raises(bl.InputError, match=advice):
        outcomes(tmp_path, rows, ["a", "b", "07", "007"])
    with pytest.raises(bl.InputError, match="needs one column named outcome"):
        outcomes(tmp_path, rows, ["a", "b"], "source,target,score\n")
