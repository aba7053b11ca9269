"""The flags for what is known about the nodes, and labels that look like flags."""

import re
import shlex
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import bayeslayer as bl

DRUGS = Path(bl.__file__).with_name("data") / "sample_drugs"
TABLES = [
    *(f"{DRUGS}.csv", "--undirected", "--add-nodes"),
    *("--kinds", f"{DRUGS}_nodes.csv", "--attributes", f"{DRUGS}_nodes.csv"),
    *("--node-similarity", f"chemistry={DRUGS}_chemistry.csv", f"sequence={DRUGS}_sequence.csv"),
]


@pytest.mark.slow
def test_the_tables_give_the_ranking_of_the_dataset(run):
    table, _ = run("predict", *TABLES, "--nodes", "NEW1", "--top", "30")
    net = bl.datasets.load("sample_drugs")
    assert set(table["source"]) == {"NEW1"}
    assert set(table["target"]) == set(net.kinds.index[net.kinds == "protein"])
    pd.testing.assert_frame_equal(
        table, bl.fit(net, "binding").rank(30, nodes="NEW1"), check_dtype=False
    )


def test_evaluate_scores_only_pairs_of_the_two_kinds(run):
    options = "--models", "votes_x_degrees", "--hidden", "0.2", "--repeats", "1"
    with_kinds, _ = run("evaluate", *TABLES, *options)
    without, _ = run("evaluate", *TABLES[:2], *options)
    assert with_kinds["average_precision"][0] > without["average_precision"][0]


def test_info_says_what_was_understood(run):
    said = "\n".join(run("info", *TABLES)[1])
    for words in (
        "kind 'drug': 48 nodes",
        "joins drug with protein",
        "categorical attribute 'family': 24 nodes; 6 values",
        "numeric attribute 'mass': 48 nodes",
        "similarity 'sequence': 24 nodes",
        "Set aside the attribute 'kind'",
    ):
        assert words in said
    assert "looks like two kinds" not in said
    assert "looks like two kinds" in run("info", *TABLES[:2])[1][0]


def test_the_sides_of_a_matrix_are_named_by_their_ends(run):
    links = pd.read_csv(f"{DRUGS}.csv", comment="#")
    pd.crosstab(links["drug"], links["protein"]).to_excel("binds.xlsx")
    assert "--ends" in run("info binds.xlsx")[1][0]
    said = run("info binds.xlsx --ends drug protein")[1]
    assert [line.split(";")[0] for line in said[1:3]] == [
        "kind 'drug': 45 nodes",
        "kind 'protein': 24 nodes",
    ]


def test_a_files_own_node_data_is_used_only_by_name(run):
    graph = nx.path_graph("abcd")
    graph.add_nodes_from((x, {"age": 7 * n % 5, "leak": x > "b"}) for n, x in enumerate("abcd"))
    nx.write_graphml(graph, "net.graphml")
    for flags, role in (("", "unused node column"), ("--attributes age", "numeric attribute")):
        said = {line.split(":")[0] for line in run(f"info net.graphml {flags}")[1]}
        assert {f"{role} 'age'", "unused node column 'leak'"} <= said


def test_a_label_may_begin_with_a_dash(run):
    names = {"ARLO1": "-x", "ARLO2": "--y", "BEXA1": "-o"}
    bl.datasets.load("sample").to_frame().replace(names).to_csv("net.csv", index=False)
    run("predict net.csv --undirected --layer binding --model mle --save fit")
    result = bl.load("fit")
    for words, pair in (("-x --y", ("-x", "--y")), ("'-o -x", ("-o", "-x"))):
        table, _ = run(f"rank fit --explain {words} --raw-labels")
        assert table["score"].sum() == pytest.approx(result.score(*pair)[0], rel=1e-4)
    table, _ = run("rank fit --nodes -x --top 3 --raw-labels")
    assert table[["source", "target"]].eq("-x").any(axis=1).tolist() == [True] * 3


@pytest.mark.slow
def test_the_manuals_command_ranks_drugs_with_receptors(data, run, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "nodes.md").read_text("utf-8")
    [command] = re.findall(r"^bayeslayer (predict gpcr.*?)^```", page, re.M | re.S)
    monkeypatch.chdir(data / "gpcr")
    table, _ = run("", *shlex.split(command.replace("\\\n", "")), "--top", "500")
    assert table["source"].str.startswith("hsa").all()
    assert table["target"].str.startswith("D").sum() == 500


def test_a_pair_within_a_kind_is_explained_by_its_kinds(run):
    terms, said = run("predict dataset:sample_drugs --no-refine --explain D1 D2")
    assert not terms["score"].any()
    assert "does not join the kinds" in said[-1]
