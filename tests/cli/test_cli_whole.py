"""The commands reconstruct and audit."""

from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import bayeslayer as bl
from bayeslayer.cli import main

SAMPLE = "dataset:sample --layer binding --no-refine"


def test_a_network_and_its_saved_fit_give_what_the_library_gives(run):
    run(f"predict {SAMPLE} --save a.fit")
    files = "--node-table n.csv --layer-draws d.tsv --graph g.graphml"
    table, said = run(f"reconstruct {SAMPLE} --missing 0.1 0.3 --samples 4 {files}")
    assert table.equals(run("reconstruct a.fit --missing 0.1 0.3 --samples 4")[0])
    assert any("missing at random" in line for line in said)
    whole = bl.load("a.fit").reconstruct((0.1, 0.3))
    assert table["mean"].tolist() == pytest.approx(whole.summary(4)["mean"].tolist())
    assert pd.read_csv("n.csv")["node"].tolist() == whole.nodes(4).index.tolist()
    added = pd.read_csv("d.tsv", sep="\t").groupby("draw").size()
    assert (added + table["observed"][0]).tolist() == [each.size() for each in whole.sample(4)]
    assert nx.utils.edges_equal(nx.read_graphml("g.graphml").edges, whole.sample(1)[0].edges)

    doubtful, said = run(f"audit {SAMPLE} --top 3")
    assert doubtful.equals(run("audit a.fit --top 3")[0])
    assert doubtful["source"].tolist() == bl.load("a.fit").audit(3)["source"].tolist()
    assert any("does not tell" in line for line in said)


def test_outcomes_count_and_the_plots_are_written(run):
    ranking, _ = run(f"predict {SAMPLE} --save a.fit --top 3")
    ranking.assign(outcome=["yes", "yes", "no"]).to_csv("tested.csv", index=False)
    plots = "--plot s.svg --matrix-plot m.svg"
    table, _ = run(f"reconstruct a.fit --missing 0.2 --samples 2 --tested tested.csv {plots}")
    assert table["observed"][0] == len(bl.load("a.fit").audit(1000)) + 2
    assert "mean clustering" in Path("s.svg").read_text(encoding="utf-8")
    assert ranking["source"][0] in Path("m.svg").read_text(encoding="utf-8")


def test_bad_input_gets_one_line(run, capsys):
    run(f"predict {SAMPLE} --save a.fit")
    for command, cause in {
        f"reconstruct {SAMPLE}": "--missing",
        f"reconstruct {SAMPLE} --missing 0.4 0.2": "lower share first",
        f"reconstruct {SAMPLE} --missing 0.2 --samples 0": "--samples is 0",
        f"reconstruct {SAMPLE} --missing 0.2 --plot a.txt": ".png",
        "reconstruct a.fit --missing 0.2 --layer binding": "does nothing for a saved fit",
        "reconstruct a.fit --missing 0.2 --node-table a.fit": "would overwrite",
        "audit a.fit a.fit": "without other files",
        "audit a.fit --seed 1": "does nothing for a saved fit",
        "audit a.fit --top 0": "--top is 0",
        "audit dataset:sample": "--layer",
        "audit dataset:sample --layer all": "one layer",
    }.items():
        assert main(command.split()) == 2, command
        (line,) = capsys.readouterr().err.splitlines()
        assert cause in line, command
