"""Each command, run in this process, against the library's own answer."""

import json
import re
import sys
from argparse import _SubParsersAction
from inspect import signature
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import bayeslayer as bl
from bayeslayer.cli import main
from bayeslayer.cli.outputs import aligned
from bayeslayer.cli.parser import build_parser

SAMPLE = "dataset:sample"
PREDICT = f"predict {SAMPLE} --layer binding"
MANUAL = (Path(__file__).parents[2] / "docs" / "cli.md").read_text(encoding="utf-8")
COMMANDS = next(a for a in build_parser()._actions if isinstance(a, _SubParsersAction)).choices


@pytest.fixture(scope="module")
def net():
    return bl.datasets.load("sample")


@pytest.fixture(scope="module")
def result(net):
    return bl.fit(net, "binding")


def assert_same(table, expected):
    pd.testing.assert_frame_equal(table, expected, check_dtype=False)


def test_predict_prints_the_ranking_and_nothing_else(run, result):
    table, said = run(PREDICT)
    assert_same(table, result.rank())
    assert said == []


def test_flags_reach_the_fit_and_the_ranking(run, net):
    table, _ = run(
        f"predict {SAMPLE} --layer 1 --model paper --n-components 3 --n-similar 2 --seed 4 "
        "--bits 64 --metric pearson --empty-rate 10 --max-iter 7 --tol 0 --restarts 2 "
        "--top 5 --nodes ARLO1 BEXA2 --no-progress"
    )
    options = {"n_components": 3, "n_similar": 2, "seed": 4, "bits": 64, "metric": "pearson"}
    options |= {"empty_rate": 10, "max_iter": 7, "tol": 0, "restarts": 2}
    assert_same(table, bl.fit(net, "binding", "paper", **options).rank(5, nodes=["ARLO1", "BEXA2"]))


def test_missing_states_the_expected_links(run):
    _, (_, line, note) = run(PREDICT, "--missing", "0.15", "--output", "a.csv")
    table = pd.read_csv("a.csv")
    assert "missing at random" in note
    assert re.search(r"\(90% interval: \d+ to \d+\), if 15%", line)
    assert f"about {table['probability'].sum():.1f} true links among these 20 pairs" in line


def test_explain_adds_up_to_the_score(run, result):
    table, said = run(PREDICT, "--explain", "ARLO1", "ARLO2")
    assert all(detail in " ".join(said) for detail in result.support("ARLO1", "ARLO2")["detail"])
    assert list(table) == ["term", "score"]
    assert table["score"].sum() == pytest.approx(result.score("ARLO1", "ARLO2")[0], rel=1e-4)


def test_explain_folds_negligible_terms_in_print_but_not_in_a_file(run, result):
    result.save("fit")
    printed, terms = run("rank fit --explain ARLO1 ARLO2")[0], result.explain("ARLO1", "ARLO2")
    assert printed["term"].iloc[-1] == f"{len(terms) - len(printed) + 1} negligible terms"
    assert printed["score"][:-1].min() >= terms.sum() / 1000
    run("rank fit --explain ARLO1 ARLO2 -o terms.csv")
    assert list(pd.read_csv("terms.csv")["term"]) == list(terms.index)


def test_a_question_comes_from_flags_and_files_by_id_or_name(run, net):
    names = {node: f"{node.title()} protein" for node in net.nodes}
    result = bl.fit(net.with_names(names), "binding", refine=False)
    result.save("fit")
    whole = result.rank(60, missing=0.2)
    whole.rename_axis("rank").to_csv("all.csv")  # as the report's download has it
    whole[:3].to_csv("done.tsv", sep="\t", columns=["target_name", "source_name"], index=False)
    Path("baits.txt").write_text("\n".join(whole["source_name"][:9]))
    table, said = run(
        "rank fit --pairs all.csv --exclude done.tsv --sources-file baits.txt --missing 0.2 "
        "--min-probability 0.1 --graph a.graphml --sources",
        "fynx1 protein",
    )
    question = {"sources": ["FYNX1", *whole["source"][:9]], "min_probability": 0.1}
    with pytest.warns(bl.DataWarning, match="3 excluded"):
        assert_same(table, result.rank(missing=0.2, pairs=whole, exclude=whole[:3], **question))
    assert sum("3 excluded" in line for line in said) == 1
    assert f"about {table['probability'].sum():.1f} true links" in " ".join(said)
    assert nx.read_graphml("a.graphml").nodes["ARLO1"]["name"] == "Arlo1 protein"


@pytest.mark.slow
def test_one_command_ranks_the_diseases_of_compounds_by_name(run, data):
    links, nodes = (str(data / "hetionet" / f"{x}.tsv.gz") for x in ("links", "nodes"))
    compounds = ["Imatinib", "Metformin", "Acetylsalicylic acid"]
    flags = ["--kinds", nodes, "kind", "--names", nodes, "name", "--sources", *compounds]
    table, _ = run("predict --layer treats --per-node 5", links, *flags)
    assert table["source_name"].value_counts().to_dict() == dict.fromkeys(compounds, 5)
    assert table["target"].str.startswith("DOID:").all()


def test_a_warning_is_one_plain_line(run):
    _, (line,) = run(PREDICT, "--max-iter", "2")
    assert line.startswith("warning: EM stopped after 2 steps")


@pytest.mark.slow
def test_unknown_pairs_and_nodes_come_from_files(run, net):
    frame = net.to_frame()
    frame = frame[
        (frame["layer"] != "binding") | (frame[["source", "target"]] != "ARLO1").all(axis=1)
    ]
    frame.to_csv("net.csv", index=False)
    Path("nodes.txt").write_text("ARLO1\n")
    Path("pairs.csv").write_text("source,target\nCORV1,CORV2\n")
    table, _ = run(
        "predict net.csv --undirected --layer binding --unknown pairs.csv "
        "--unknown-nodes-file nodes.txt --nodes-file nodes.txt"
    )
    known = {"unknown": [("CORV1", "CORV2")], "unknown_nodes": ["ARLO1"]}
    assert_same(table, bl.fit(bl.read("net.csv", False), "binding", **known).rank(nodes="ARLO1"))


def test_odd_labels_pass_through_flags_pipes_and_files(run, net, result):
    best = result.rank(1).iloc[0]
    names = {best["source"]: "=1+1", best["target"]: "Côte, d'Ivoire", "genetic": "a, b"}
    net.to_frame().replace(names).to_csv("net.csv", index=False)
    command = "predict net.csv --undirected --layer binding --top 1"
    chosen = ["--nodes", "Côte, d'Ivoire", "--similar", "a, b", "coexpression", "colocation"]

    table, said = run(command, *chosen, "--save", "fit")
    assert set(table.iloc[0, :2]) == {"'=1+1", "Côte, d'Ivoire"}
    assert "--raw-labels" in said[-1]
    table, said = run("rank fit --top 1 --raw-labels --nodes =1+1")
    assert (set(table.iloc[0, :2]), said) == ({"=1+1", "Côte, d'Ivoire"}, [])

    assert run("rank fit --top 1 --nodes =1+1 --output tested.csv") == (None, ["Wrote tested.csv"])
    table, _ = run(command, *chosen, "--absent", "tested.csv")
    assert "'=1+1" not in set(table.iloc[0, :2])


def test_a_new_layer_is_scored_from_similar_ones(run):
    table, said = run(f"predict {SAMPLE} --layer new --similar genetic binding --empty-rate 50")
    assert len(table) == 20
    assert said[0].startswith("note: --empty-rate was not used")
    assert said[1].startswith("note: Layer 'new' has no links")


def test_all_layers(run, net):
    table, _ = run(f"predict {SAMPLE} --layer all --model mle --top 2 --jobs 2")
    assert_same(table, bl.rank_layers(net, top=2, model="mle"))
    some, _ = run(f"predict {SAMPLE} --layer genetic --layer binding --model mle --top 2")
    assert list(some["layer"]) == ["genetic", "genetic", "binding", "binding"]


def test_a_layer_labelled_all_wins(run, net):
    net.to_frame().replace({"binding": "all"}).to_csv("net.csv", index=False)
    table, _ = run("predict net.csv --undirected --layer all --model mle")
    assert_same(table, bl.fit(net, "binding", "mle").rank())


def test_every_file_of_a_map_fit(run, result):
    run(
        f"{PREDICT} --top 4 --output a.json --graph a.graphml --vectors v.tsv --layer-table l.xlsx "
        "--report a.html --hidden 0.2 --repeats 1"
    )
    assert_same(pd.DataFrame(json.loads(Path("a.json").read_text())), result.rank(4))
    statuses = [status for *_, status in nx.read_graphml("a.graphml").edges(data="status")]
    assert statuses.count("predicted") == 4
    vectors = pd.read_csv("v.tsv", sep="\t", index_col=["matrix", "node"])
    assert_same(vectors.loc["T"], result.node_vectors()[1])
    assert_same(pd.read_excel("l.xlsx", index_col="layer"), result.explain_layers())
    assert "Accuracy on hidden links" in Path("a.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_sampled_fit_and_its_saved_copy(run):
    ranking = "--by lower --interval 0.5 --top 5"
    sampler = "--inference gibbs --chains 2 --warmup 5 --draws 10 --thin 1"
    table, said = run(f"{PREDICT} {sampler} --save fit {ranking}")
    assert table["lower"].is_monotonic_decreasing
    assert any(re.match(r"gibbs: 2 chains of 10 draws; R-hat at most \d", line) for line in said)
    warned = [line for line in said if line.startswith("warning: The chains have not converged")]
    assert len(warned) == len(set(warned)) > 0

    files = "--diagnostics d.csv --predictive-check p.csv --replicates 4 --report r.html"
    again, said = run(f"rank fit {ranking} {files}")
    assert_same(again, table)
    assert set(warned) <= set(said)
    assert list(pd.read_csv("d.csv"))[:2] == ["quantity", "r_hat"]
    assert "triangles" in set(pd.read_csv("p.csv")["statistic"])
    page = Path("r.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("50% credible", "lower ends", "ess bulk"))


@pytest.mark.slow
@pytest.mark.parametrize(("engine", "line"), [("svi", "the ELBO settled"), ("nuts", "divergence")])
def test_each_sampler_has_its_summary(run, engine, line):
    sampler = f"--inference {engine} --chains 1 --warmup 20 --draws 8"
    _, said = run(f"{PREDICT} --model paper --n-components 2 {sampler} --report r.html")
    assert any(each.startswith(f"{engine}: 1 chain") and line in each for each in said)


def test_rank_finds_labels_that_are_not_text(run, net):
    matrices = {name: net.matrix(name) for name in net.layers}
    fit = bl.fit(bl.Multiplex.from_matrices(matrices), "binding", "mle")
    fit.save("fit")
    assert_same(run("rank fit --nodes 7")[0], fit.rank(nodes=7))


def test_a_full_layer_has_an_empty_ranking(run):
    Path("net.csv").write_text("layer,source,target\nx,a,b\nx,b,c\nx,a,c\n")
    table, said = run("predict net.csv --undirected --model mle --report r.html")
    assert table.empty
    assert "No pair is left" in said[-1]
    assert "No pair is left" in Path("r.html").read_text(encoding="utf-8")


def test_evaluate(run, net):
    command = f"evaluate {SAMPLE} --hidden 0.3 0.5 --repeats 2 --models votes_x_degrees --k 5"
    options = {"hidden": [0.3, 0.5], "repeats": 2, "models": "votes_x_degrees", "k": 5}
    table, _ = run(f"{command} --layer all --seed 3 --curves c.csv")
    assert_same(table, bl.evaluate(net, seed=3, **options))
    points = pd.read_csv("c.csv")
    assert list(points) == ["layer", "hidden", "model", "fpr", "tpr", "recall", "precision"]
    assert points.groupby(["layer", "hidden"])["tpr"].max().tolist() == [1] * 8

    table, _ = run(f"{command} --layer 1 --hide nodes --scoring whole_layer --per-repeat")
    options |= {"hide": "nodes", "scoring": "whole_layer", "per_repeat": True}
    assert_same(table, bl.evaluate(net, "binding", **options))
    run(f"{command} --layer binding --curves c.png")
    assert Path("c.png").read_bytes().startswith(b"\x89PNG")


def test_info_similar_and_datasets(run, net):
    table, said = run(f"info {SAMPLE}")
    assert_same(table, net.summary())
    assert said == ["60 nodes, 4 layers, 612 links"]
    assert run(f"info {SAMPLE} --directed")[0]["directed"].all()
    table, _ = run(f"similar {SAMPLE} --layer binding --top 2 --bits 32")
    assert_same(table, bl.similarity(net, "binding", bits=32).head(2).reset_index())
    assert_same(run("datasets")[0], bl.datasets.available())


def test_reading_flags_and_several_files(run):
    Path("net.txt").write_bytes("б!а!0,5!да\nв!а!0!да\nв!в!1!да\n".encode("cp1251"))
    table, said = run(
        "info net.txt --format long --no-header --delimiter ! --decimal , --encoding cp1251 "
        "--directed --columns source=1 target=2 weight=3 layer=4"
    )
    assert table[["layer", "links"]].to_numpy().tolist() == [["да", 1]]
    assert "note: Set aside 1 loop (from a node to itself)." in said
    for name in ("work.csv", "lunch.csv"):
        Path(name).write_text("source,target\na,b\n")
    assert list(run("info work.csv lunch.csv --undirected")[0]["layer"]) == ["work", "lunch"]


def test_a_terminal_gets_an_aligned_table(capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert main(["info", SAMPLE]) == 0
    assert capsys.readouterr().out.splitlines()[:2] == [
        "number  layer         directed  nodes  links",
        "     1  binding       False        60    131",
    ]


def test_alignment_of_wide_and_unprintable_labels():
    table = pd.DataFrame({"node": ["基因", "a\x1b[2J"], "score": [0.5, 0.012]})
    assert aligned(table, "utf-8") == "node      score\n基因      0.500\na\\x1b[2J  0.012\n"
    assert aligned(table, "ascii").splitlines()[1] == "\\u57fa\\u56e0  0.500"


@pytest.mark.parametrize("command", COMMANDS)
def test_help_and_manual_have_every_flag(command, capsys):
    assert main([command, "--help"]) == 0
    flags, shown = COMMANDS[command]._option_string_actions, capsys.readouterr().out
    assert [flag for flag in flags if flag not in shown] == []
    assert [flag for flag in flags if not re.search(rf"[` ]{flag}[` ]", MANUAL)] == []


def test_the_manual_has_no_stale_flag_or_default():
    flags = {flag for command in COMMANDS.values() for flag in command._option_string_actions}
    assert set(re.findall(r"--[a-z][a-z-]*", MANUAL)) - flags == {"--version"}
    for name in ("hidden", "repeats", "hide", "scoring", "non_links"):
        default = re.sub("[(,)]", "", str(signature(bl.evaluate).parameters[name].default))
        assert re.search(rf"^\| `--{name.replace('_', '-')} .*\| {default} \|$", MANUAL, re.M)


@pytest.mark.parametrize(
    ("command", "function"),
    [
        *(("predict", each) for each in (bl.read, bl.fit, bl.Result.rank, bl.rank_layers)),
        ("rank", bl.Result.rank),
        ("evaluate", bl.evaluate),
        ("similar", bl.similarity),
    ],
)
def test_every_argument_has_a_flag(command, function):
    names = set(signature(function).parameters) - {"self", "net", "path", "layer", "options"}
    assert names <= {action.dest for action in COMMANDS[command]._actions}


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"bayeslayer {bl.__version__}\n"
