"""Long tables, as people and programs save them."""

import bz2
import codecs
import gzip
import lzma
import subprocess
import sys
import unicodedata

import pandas as pd
import pytest
from reading import CSV, HEADER, ROWS, as_text, links, notes, read, refusal, write

import bayeslayer as bl

BODY = as_text(ROWS)
FRAME = pd.DataFrame(ROWS, columns=HEADER)
SEMICOLONS = CSV.replace(",", ";")
QUOTED = [[f'"{cell}"' for cell in row] for row in [HEADER, *ROWS]]

SAME = {
    "plain": CSV,
    "utf-8 mark": codecs.BOM_UTF8 + CSV.encode(),
    "utf-16": CSV.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CSV.encode("utf-16-be"),
    "utf-16 without a mark": CSV.encode("utf-16-le"),
    "windows-1252": CSV.encode("cp1252"),
    "decomposed accents": unicodedata.normalize("NFD", CSV),
    "no-break space": CSV.replace(" ", "\u00a0", 1),
    "tabs": CSV.replace(",", "\t"),
    "semicolons": SEMICOLONS,
    "bars": CSV.replace(",", "|"),
    "spaces": as_text(QUOTED, "  "),
    "padded cells": CSV.replace(",", " , "),
    "quotes": as_text(QUOTED),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "decimal commas in quotes": as_text(QUOTED).replace(".", ","),
    "thousands": SEMICOLONS.replace(".", ",").replace("1200", "1.200"),
    "exponent": CSV.replace("0.25\nlunch,Eve", "2.5E-01\nlunch,Eve"),
    "separator hint": "sep=;\n" + SEMICOLONS,
    "windows line ends": CSV.replace("\n", "\r\n"),
    "old mac line ends": CSV.replace("\n", "\r"),
    "no last line end": CSV.rstrip(),
    "empty rows": "\n" + CSV.replace("\n", "\n\n") + ",,,\n",
    "empty column": CSV.replace("\n", ",\n"),
    "comments": "# made in May\n% by hand\n" + CSV.replace("\nlunch", "\n# next\nlunch"),
    "header as a comment": "# " + CSV,
    "title above a commented header": "Ties\n#" + CSV,
    "title": "Ties in the office, May\n\n" + CSV,
    "title in a wide row": "Ties in the office,,,\n,,,\n" + CSV,
    "title without a header": "Ties in the office\n" + BODY,
    "no header": BODY,
    "no header, layer third": FRAME.iloc[:, [1, 2, 0, 3]].to_csv(header=False, index=False),
    "upper case": "LAYER,Source,TARGET,Weight\n" + BODY,
    "other names": "Edge Type,from,to,Weight (kg)\n" + BODY,
    "unusual names": "sort,giver,taker,hours\n" + BODY,
    "other order": FRAME.iloc[:, ::-1].to_csv(index=False),
    "pandas index": FRAME.to_csv(),
    "R row names": as_text([HEADER, *((n, *row) for n, row in enumerate(ROWS, 1))]),
    "spare column": FRAME.assign(remark="seen").to_csv(index=False),
    "joined files": as_text([HEADER, *ROWS[:3], HEADER, *ROWS[3:]]),
    "gzip": gzip.compress(CSV.encode()),
    "bzip2": bz2.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode()),
}


@pytest.mark.parametrize("form", SAME)
def test_a_variant_gives_the_clean_result(tmp_path, form):
    net = read(write(tmp_path / "ties.csv", SAME[form]))
    assert links(net) == set(ROWS)
    assert net.layers == ["work", "lunch"]


def test_a_zipped_table(tmp_path):
    FRAME.to_csv(tmp_path / "ties.csv.zip", index=False)
    assert links(read(tmp_path / "ties.csv.zip")) == set(ROWS)


def test_a_clean_file_with_a_given_direction_has_no_notes(tmp_path):
    assert read(write(tmp_path / "ties.csv", CSV), True).notes == []


def test_each_note_is_warned_of_at_the_callers_line(tmp_path):
    with pytest.warns(bl.DataWarning) as caught:
        net = bl.read(write(tmp_path / "ties.csv", "Title\n" + CSV))
    assert [str(each.message) for each in caught] == net.notes
    assert {each.filename for each in caught} == {__file__}


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (SAME["windows-1252"], "read as Windows-1252. If 'Zoë'"),
        (SAME["title"], "skipped 1 title row above line 3"),
        (BODY, "read the columns as layer, source, target, weight"),
        (SAME["spare column"], "left out 'remark'"),
        ("u,v\na,b\n", "took line 1 as a header"),
        (SAME["unusual names"], "layer=sort, source=giver, target=taker, weight=hours"),
        (
            CSV + "work,Cy,Eve,\nwork,Al,Eve,nan\n",
            "weight 1 to 2 links without a weight, from line 9",
        ),
        (CSV + "work,Cy,Cy,1\n", "1 loop"),
        (CSV + "work,Cy,Zoë,1\n", "1 repeated row"),
        (CSV + "Work,Cy,Eve,1\n", "'work' and 'Work' as two layers"),
        (CSV + "work,7,7.0,1\n", "'7' and '7.0' as two nodes"),
        (CSV + "#work,Cy,Eve,1\n", "1 row beginning with # or %, from line 9"),
        (CSV + "# of calls,Cy,Eve,1\n", "1 row beginning with # or %, from line 9"),
        (CSV + 'work,"Cy,Eve,1\nwork,Al",Eve,1\n', "runs on from line 9"),
    ],
)
def test_what_was_assumed_or_set_aside_is_reported(tmp_path, content, note):
    assert note in notes(read(write(tmp_path / "ties.csv", content)))


def test_labels_are_text_and_case_matters(tmp_path):
    path = write(tmp_path / "x.csv", "layer,source,target\n01,NA,nan\n01,007,7\n1,Abl,abl\n")
    net = read(path, True)
    assert links(net) == {("01", "NA", "nan", 1), ("01", "007", "7", 1), ("1", "Abl", "abl", 1)}
    assert len(net.nodes) == 6


def test_hashtags_are_labels(tmp_path):
    net = read(write(tmp_path / "x.csv", "source,target\n#rain,#snow\n#sun,#rain\n"), True)
    assert links(net) == {("x", "#rain", "#snow", 1), ("x", "#sun", "#rain", 1)}


@pytest.mark.parametrize("first", ["u,v", "gene1,gene2"])
def test_nodes_may_be_named_like_columns(tmp_path, first):
    a, b = first.split(",")
    net = read(write(tmp_path / "x.csv", f"{first}\n{b},c\nc,{a}\n"), True)
    assert ("x", a, b, 1) in links(net)


@pytest.mark.parametrize("text", ["a,b\nu,v\nc,d\n", "u,v,0.5\na,b,2\nc,d,1\n"])
def test_a_link_between_letters_is_no_header(tmp_path, text):
    assert len(links(read(write(tmp_path / "x.csv", text)))) == 3


def test_a_zero_weight_or_a_loop_keeps_its_nodes(tmp_path):
    net = read(write(tmp_path / "x.csv", CSV + "gym,Al,Ida,0\nwork,Una,Una,1\n"))
    assert links(net) == set(ROWS)
    assert {"Al", "Ida", "Una"} < set(net.nodes)
    assert "gym" in net.layers


@pytest.mark.parametrize(
    ("rows", "directed"),
    [
        ("a,x,y,1\na,z,y,1\nb,y,x,1\n", False),
        ("a,x,y,1\na,y,x,1\nb,y,z,2\nb,z,y,2\n", False),
        ("a,x,y,1\na,y,x,1\nb,y,z,1\n", True),
        ("a,x,y,1\na,y,x,2\nb,y,z,1\nb,z,y,1\n", True),
    ],
    ids=["no pair twice", "every pair twice", "some pairs twice", "unequal weights"],
)
def test_the_direction_rule_covers_the_whole_file(tmp_path, rows, directed):
    path = write(tmp_path / "x.csv", as_text([HEADER]) + rows)
    net = read(path)
    assert [net.is_directed(layer) for layer in "ab"] == [directed] * 2
    assert f"set directed={not directed}" in notes(net)
    assert read(path, not directed).is_directed("a") is not directed


def test_gephi_states_the_direction(tmp_path):
    text = "Source,Target,Type,Kind\nb,a,Directed,mail\na,c,Undirected,lunch\n"
    net = read(write(tmp_path / "x.csv", text))
    assert (net.is_directed("mail"), net.is_directed("lunch"), net.notes) == (True, False, [])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (
            "sort,giver,taker,hours\n" + BODY,
            {"columns": {"layer": "sort", "source": "Giver", "target": "taker", "weight": "hours"}},
        ),
        (
            FRAME.iloc[:, ::-1].to_csv(index=False, header=False),
            {"columns": {"layer": 4, "source": 3, "target": "2", "weight": 1}},
        ),
        ("giver,source,target,weight\n" + BODY, {"columns": {"layer": "giver"}}),
        (CSV.replace(",", ":"), {"delimiter": ":"}),
        (CSV.replace(",", "\t"), {"delimiter": "tab"}),
        (CSV.encode("mac-roman"), {"encoding": "mac-roman"}),
        (BODY, {"header": False}),
        ("a,b,c,d\n" + BODY, {"header": True, "format": "edges"}),
    ],
)
def test_options_settle_a_file(tmp_path, content, options):
    assert links(read(write(tmp_path / "x.csv", content), **options)) == set(ROWS)


def test_an_ambiguous_decimal_mark_needs_the_option(tmp_path):
    path = write(tmp_path / "x.csv", "source;target;weight\na;b;1.234\n")
    assert "line 2: the mark in '1.234'" in refusal(path)
    assert links(read(path, decimal=".")) == {("x", "a", "b", 1.234)}
    assert links(read(path, decimal=",")) == {("x", "a", "b", 1234)}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CSV + "\n# remark\nwork,Cy,Eve,-1\n", "line 11: the weight in column 4 is '-1'"),
        (CSV + "work,Cy,Eve,many\n", "line 9: the weight in column 4 is 'many'"),
        (CSV + "work,Cy,Eve,1e999\n", "line 9: the weight in column 4 is '1e999'"),
        (CSV + "work,Cy\n", "line 9: the row has no target"),
        (CSV + "work,Li, Bo,Eve,1\n", "line 9: the row has more than the table's 4 cells"),
        (CSV + 'work,"Cy,Eve,1\n', "line 9: cannot split this row"),
        (CSV + "work,C\0y,Eve,1\n", "line 9: it holds the control character"),
        ("source,target\nМир,Дом\n".encode("cp1251"), "line 2: this is not UTF-8"),
        ("source,target,target\na,b,c\n", "two columns are named 'target'"),
        ("a,b,1\nb,c,2\nc,a,1\n", "set columns (--columns)"),
        ("p,q,r\n" + as_text(row[:3] for row in ROWS), "line 1: this may be a header or a link"),
        (as_text([HEADER]), "holds no links"),
        ("", "it is empty"),
        (b"%PDF-1.7", "is a PDF"),
        (SAME["gzip"][:-12], "cannot unpack it"),
    ],
)
def test_a_bad_file_gets_its_cause_and_line(tmp_path, content, message):
    assert message in refusal(write(tmp_path / "x.csv", content))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"directed": "yes"}, "directed is 'yes'"),
        ({"format": "csv"}, "use one of: long, wide"),
        ({"columns": ["a"]}, "use a dict"),
        ({"columns": {"colour": "a"}}, "layer, source, target, weight"),
        ({"columns": {"layer": "sort"}}, "no column 'sort'"),
        ({"columns": {"layer": 1, "source": 1}}, "one column has two roles"),
        ({"delimiter": ";;"}, "one character"),
        ({"decimal": ";"}, "decimal is ';'"),
        ({"encoding": "hex"}, "encoding is 'hex'"),
        ({"sheet": "ties"}, "not a workbook"),
    ],
)
def test_a_bad_option(tmp_path, options, message):
    assert message in refusal(write(tmp_path / "x.csv", CSV), **options)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("no/such/file.csv", "no such file"),
        ("", "give the name of a file"),
        (None, "give the name of a file"),
        ([], "list of files is empty"),
        ("http://127.0.0.1/x.csv", "web address"),
        (FRAME, "from_frame"),
    ],
)
def test_a_bad_path(path, message):
    assert message in refusal(path)


@pytest.mark.parametrize(
    ("limit", "value", "content"),
    [
        ("BYTES", 100, CSV),
        ("BYTES", 5000, gzip.compress(CSV.encode() * 100)),
        ("LINES", 5, CSV),
        ("CELLS", 20, CSV),
        ("CELLS", 20, SAME["quotes"]),
        ("LAYERS", 1, CSV),
        ("NODES_TIMES_LAYERS", 9, CSV),
    ],
    ids=["stored", "unpacked", "lines", "cells", "quoted cells", "layers", "nodes"],
)
def test_limits_on_size(tmp_path, monkeypatch, limit, value, content):
    monkeypatch.setattr(f"bayeslayer.io.limits.{limit}", value)
    assert "over the limit" in refusal(write(tmp_path / "x.csv", content))


def test_reading_a_table_imports_no_other_reader(tmp_path):
    code = (
        "import sys, bayeslayer as bl; bl.datasets.load('sample');"
        "print({'jax', 'networkx', 'openpyxl', 'pooch', 'scipy.io'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
