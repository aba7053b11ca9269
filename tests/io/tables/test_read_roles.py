"""What a table's columns are, and which way its links run, judged from evidence."""

import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from reading import as_text, directions, links, notes, read, refusal, write

import bayeslayer as bl

NAMES = ["Ana", "Bo", "Cy", "Dé", "Eve", "Fay", "Gus", "Hal"]
PAIRS = list(combinations(range(8), 2))[::2]


def table(header, row, pairs=PAIRS):
    """Fill in a row for each pair: names a, b, their numbers i, j, and other made-up cells."""
    rows = (
        row.format(
            a=NAMES[i],
            b=NAMES[j],
            i=i + 11,
            j=j + 11,
            n=n + 1,
            layer=("work", "gym")[n % 2],
            bit=n % 2,
            truth=bool(n % 2),
            w=n % 5 + 1,
            total=n % 5 + 1 + n % 2,
            kept=(n % 5 + 1) * (n % 2),
            year=2000 + n % 3,
        )
        for n, (i, j) in enumerate(pairs)
    )
    return "\n".join([header, *rows]).strip()


def expected(row):
    rows = (line.split(",") for line in table("", row).splitlines())
    return {(layer, a, b, float(weight)) for layer, a, b, weight in rows if float(weight)}


@pytest.mark.parametrize(
    ("header", "row", "meaning"),
    [
        ("head,relation,tail", "{a},{layer},{b}", "{layer},{a},{b},1"),
        ("subject,predicate,object", "{a},{layer},{b}", "{layer},{a},{b},1"),
        ("h,r,t", "{i},{bit},{j}", "{bit},{i},{j},1"),
        ("head_id,relation_id,tail_id", "{i},{bit},{j}", "{bit},{i},{j},1"),
        ("", "{a}\t{layer}\t{b}", "{layer},{a},{b},1"),
        ("", "{a}\t{layer}\t{b}\t{year}-01-31", "{layer},{a},{b},1"),
        ("", "{a} knows {b}", "knows,{a},{b},1"),
        ("", "{i} {bit} {j}", "{bit},{i},{j},1"),
    ],
)
def test_triples_have_the_layer_in_the_middle_and_a_direction(tmp_path, header, row, meaning):
    net = read(write(tmp_path / "x.txt", table(header, row)))
    assert links(net) == expected(meaning)
    assert all(directions(net).values())


@pytest.mark.parametrize(
    ("header", "row", "meaning"),
    [
        (",0,1", "{n},{i},{j}", "x,{i},{j},1"),
        (",Unnamed: 0,0,1", "{n},{n},{i},{j}", "x,{i},{j},1"),
        ('"","caller","callee","minutes"', '"{n}",{i},{j},{w}', "x,{i},{j},{w}"),
        ('"V1","V2","V3"', '"{layer}","{a}","{b}"', "{layer},{a},{b},1"),
        ("Var1,Var2,value,L1", "{a},{b},{w},{layer}", "{layer},{a},{b},{w}"),
        ('"","X","from","to","n"', '"{n}",{n},{i},{j},{w}', "x,{i},{j},{w}"),
        ("source,target,rating,time", "{i},{j},{w},14000000{i}", "x,{i},{j},{w}"),
        ("", "{i} {j} 14000000{i}", "x,{i},{j},1"),
        ("", "{a},{b},{w}.5,14000000{i}", "x,{a},{b},{w}.5"),
        (",Unnamed: 0.1,Unnamed: 0,from,to", "{n},{w}{n},{w}{n},{i},{j}", "x,{i},{j},1"),
        ("source,target,weight", "{a},{b},\\N", "x,{a},{b},1"),
        (",0,1", "{n},{i}.0,{j}.0", "x,{i}.0,{j}.0,1"),
        ("source,target,relation,label", "{a},{b},{layer},{bit}.00", "{layer},{a},{b},{bit}"),
        ("Ensembl_gene_id_a,Ensembl_gene_id_b", "{a},{b}", "x,{a},{b},1"),
        ("", "gene{n}_a,gene{n}_b", "x,gene{n}_a,gene{n}_b,1"),
        ("source,target,key", "{a},{b},0", "x,{a},{b},1"),
        ("source,target,relation,is_present", "{a},{b},{layer},{truth}", "{layer},{a},{b},{bit}"),
        ("iso_o,iso_d,product,year,flow", "{i},{j},{layer},{year},{w}", "{layer},{i},{j},{w}"),
        ("Reporter Code,Partner Code,Item,Value", "{i},{j},{layer},{w}", "{layer},{i},{j},{w}"),
        ("source,target,year", "{a},{b},{year}", "x,{a},{b},1"),
        ("gene1,gene2,score,pvalue", "{a},{b},0.{w},0.0{n}", "x,{a},{b},0.{w}"),
        ("subject,score,object", "{a},0.{w},{b}", "x,{a},{b},0.{w}"),
        ("owner,pet,walks", "{a},{b}'s dog,{w}", "x,{a},{b}'s dog,{w}"),
        ("exporter,importer,crop,year,t", "{a},{b},{layer},{year},{w}", "{layer},{a},{b},{w}"),
        ("from,to,Item Code,Item,Value", "{a},{b},{bit}5,{layer},{w}", "{layer},{a},{b},{w}"),
        ("t,k,i,j,v,q", "{year},0{bit},{i},{j},{w}.5,{n}", "0{bit},{i},{j},{w}.5"),
        ("source,target,relation,label", "{a},{b},{layer},{bit}", "{layer},{a},{b},{bit}"),
        ("u,v,layer,weight,is_edge", "{a},{b},{layer},{w},{truth}", "{layer},{a},{b},{kept}"),
    ],
)
def test_spare_columns_are_no_layers(tmp_path, header, row, meaning):
    net = read(write(tmp_path / "x.csv", table(header, row)), True)
    assert links(net) == expected(meaning)


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("total", "{total}"),
        ("both", "{total}"),
        ("combined_score", "{w}.5"),
        ("year", "{year}"),
        ("source_id", "{i}"),
        ("pmid", "123{n}"),
    ],
)
def test_a_wide_table_leaves_out_records_and_derived_scores(tmp_path, name, cell):
    text = table(f"source,target,work,gym,{name}", "{a},{b},{bit},{w}," + cell)
    net = read(write(tmp_path / "x.csv", text))
    assert net.layers == ["work", "gym"]
    assert f"left out {name!r}" in notes(net)


def test_layers_that_hold_the_same_pairs_are_noted(tmp_path):
    path = write(tmp_path / "x.csv", table("source,target,km,hours", "{a},{b},{w}0,{n}.5"))
    assert "same pairs" in notes(read(path))
    assert links(read(path, True, columns={"weight": 3})) == expected("x,{a},{b},{w}0")
    write(path, table("source,target,km,hours", "{a},{b},{w}0,{bit}"))
    assert "same pairs" not in notes(read(path))


@pytest.mark.parametrize(
    ("header", "row", "pairs"),
    [
        ("", "{a} {b} {w}", PAIRS),
        ("", "{i} {j} {w}", PAIRS),
        ("giver,taker,sort", "{a},{b},{bit}", [pair for pair in PAIRS for _ in range(2)]),
    ],
)
def test_of_two_likely_readings_the_refusal_gives_the_flag_for_each(tmp_path, header, row, pairs):
    path = write(tmp_path / "x.txt", table(header, row, pairs))
    flags = re.findall(r"to ((?:\w+=\d ?)+)", refusal(path))
    nets = [read(path, columns=dict(x.split("=") for x in flag.split())) for flag in flags]
    assert {len(net.layers) > 1 for net in nets} == {False, True}


@pytest.mark.parametrize("name", ["x.txt", "x.edges", "x.edgelist"])
def test_a_short_list_of_whole_weights_is_not_read_with_the_layer_first(tmp_path, name):
    net = read(write(tmp_path / name, "1 6 40\n2 4 8\n4 1 17\n6 2 3\n"), True)
    assert links(net) == {("x", *row) for row in zip("1246", "6412", (40, 8, 17, 3), strict=True)}


@pytest.mark.parametrize("cell", ["", "#DIV/0!"])
def test_a_training_table_with_an_unlabelled_row(tmp_path, cell):
    text = table(f"source,target,label\nAna,Ida,{cell}", "{a},{b},{bit}")
    assert "line 2: the row does not say whether" in refusal(write(tmp_path / "x.csv", text))


def test_a_column_that_may_mark_non_links_is_noted_with_its_flag(tmp_path):
    path = write(tmp_path / "x.csv", table("from,to,relation,active", "{a},{b},{layer},{bit}"))
    assert "If 0 under 'active' marks a pair that is none" in notes(read(path))
    assert "outcome=4" in notes(read(path))
    assert links(read(path, True, columns={"outcome": 4})) == expected("{layer},{a},{b},{bit}")


def test_two_organisms_are_noted(tmp_path):
    text = table("gene_a,gene_b,type,taxid", "{a},{b},pp,960{bit}")
    assert "2 organisms (9600, 9601)" in notes(read(write(tmp_path / "x.csv", text)))


@pytest.mark.parametrize(("twice", "directed"), [(1, False), (4, False), (5, True), (50, True)])
def test_a_few_reversed_pairs_make_no_direction(tmp_path, twice, directed):
    pairs = list(combinations(range(20), 2))[:100]
    rows = [("from", "to"), *pairs, *(pair[::-1] for pair in pairs[:twice])]
    net = read(write(tmp_path / "x.csv", as_text(rows)))
    assert (net.is_directed("x"), len(links(net))) == (directed, 100 + twice * directed)
    assert f"{twice} of 100 pairs" in notes(net)


@pytest.mark.parametrize(("cells", "directed"), [((1, 0), False), ((0, 1), True)])
def test_a_wide_table_is_directed_if_a_pairs_two_rows_differ(tmp_path, cells, directed):
    pairs = list(combinations(range(30), 2))
    rows = [(*pair, 1, int(pair == (28, 29))) for pair in pairs]
    rows += [(1, 0, 1, 0), *((b, a, *cells) for a, b in pairs[1:10])]
    net = read(write(tmp_path / "x.csv", as_text([("from", "to", "work", "gym"), *rows])))
    assert net.is_directed("work") is directed


@pytest.mark.parametrize(
    ("one_way", "mutual"),
    [
        ("Orienté", "Non orienté"),
        ("Gerichtet", "Ungerichtet"),
        ("Dirigida", "No dirigida"),
        ("DIRECTED", "mutual"),
        ("有向", "無向"),
    ],
)
def test_gephi_states_the_direction_in_any_language(tmp_path, one_way, mutual):
    text = f"Source,Target,Type,Kind\nb,a,{one_way},mail\na,c,{mutual},lunch\n"
    assert directions(read(write(tmp_path / "x.csv", text))) == {"mail": True, "lunch": False}


@pytest.mark.parametrize(("word", "rest"), [("Directed", ""), ("Undirected", "2\t1\n")])
def test_snap_states_the_direction_in_a_comment(tmp_path, word, rest):
    text = f"# {word} graph: x\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n{rest}"
    assert read(write(tmp_path / "x.txt", text)).is_directed("x") is (word == "Directed")


@pytest.mark.parametrize("spelling", ["1e+05", "1E+05", "100000.0"])
def test_a_node_number_written_as_a_float(tmp_path, spelling):
    net = read(write(tmp_path / "x.csv", f"from,to\n100000,7\n8,{spelling}\n"))
    assert net.nodes == ["7", "8", "100000"]
    assert spelling in notes(net)


@pytest.mark.parametrize("kind", [np.int64, np.uint64, object])
def test_long_integers_survive_a_workbook(tmp_path, kind):
    frame = pd.DataFrame({"source": [2**62 + 1], "target": [2**62 + 2]}).astype(kind)
    bl.write_table(frame, tmp_path / "x.xlsx")
    assert read(tmp_path / "x.xlsx").nodes == [str(2**62 + 1), str(2**62 + 2)]


@pytest.mark.parametrize("layout", ['nodeID nodeLabel\n1 "5S\n2 Bo\n3 Cy\n', '1 "5S\n2 Bo\n3 Cy\n'])
def test_muxviz_under_any_name_and_with_a_stray_quote(tmp_path, layout):
    files = {"a.txt": "1 2 1\n", "b.txt": "2 3 1\n", "ports.txt": layout}
    for name, text in (files | {"all.txt": "a.txt;red;ports.txt\nb.txt;blue;ports.txt\n"}).items():
        write(tmp_path / name, text)
    assert links(read(tmp_path)) == {("red", '"5S', "Bo", 1), ("blue", "Bo", "Cy", 1)}
