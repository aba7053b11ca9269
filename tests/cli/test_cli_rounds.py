"""The loop with the laboratory, through the command alone."""

import os
import sys
from argparse import Namespace
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen

import openpyxl
import pandas as pd
import pytest

import bayeslayer as bl
from bayeslayer.cli import main
from bayeslayer.cli.outputs import input_paths
from bayeslayer.cli.overwriting import OUTPUTS
from bayeslayer.cli.parser import build_parser

PREDICT = "predict dataset:sample --layer binding"
PLANTED = set(map(frozenset, bl.datasets.sample_missing_links()))


def pairs(table):
    return set(map(frozenset, table[["source", "target"]].to_numpy()))


def type_in_outcomes(path, untested=()):
    """Add a column as a person would, and return the pairs that got an outcome."""
    book, tested = openpyxl.load_workbook(path), set()
    sheet, column = book.active, book.active.max_column + 1
    sheet.cell(1, column, "Outcome")
    for row in {*range(2, sheet.max_row + 1)} - {*untested}:
        pair = frozenset(cell.value for cell in sheet[row][:2])
        sheet.cell(row, column, (["no", 0], ["Yes", 1])[pair in PLANTED][row % 2])
        tested.add(pair)
    book.save(path)
    return tested


def test_three_batches_through_workbooks(run):
    run(f"{PREDICT} --top 12 --output 1.xlsx --save 0.fit")
    first = type_in_outcomes("1.xlsx", untested=[2])
    assert 0 < len(first & PLANTED) < len(first) == 11

    _, said = run(f"{PREDICT} --tested 1.xlsx --save lab.fit --top 12 --output 2.xlsx")
    second = pd.read_excel("2.xlsx")
    assert not pairs(second) & first
    assert pairs(second) & pairs(pd.read_excel("1.xlsx")[:1])  # a blank is not a failure
    assert f"about {second['probability'].sum():.1f} true links among these 12" in said[-1]
    assert said[-1].endswith("by the outcomes so far.")
    pd.testing.assert_frame_equal(run("rank lab.fit --top 12")[0], second)

    both = first | type_in_outcomes("2.xlsx")
    third, _ = run("rank lab.fit --tested 2.xlsx --save lab.fit --top 5000")
    assert len(third) == 60 * 59 // 2 - 131 - len(both)
    assert not pairs(third) & both
    for command in ("rank lab.fit", "rank 0.fit --tested 2.xlsx 1.xlsx"):
        pd.testing.assert_frame_equal(run(f"{command} --top 20")[0], third[:20])
    assert run("rank lab.fit --by upper --interval 0.5")[0]["upper"].is_monotonic_decreasing
    assert "missing is not used" in run("rank lab.fit --missing 0.2")[1][-1]


def test_the_first_stage_alone_and_the_best_of_each_node(run):
    table, _ = run(f"{PREDICT} --no-refine --per-node 2")
    result = bl.fit(bl.datasets.load("sample"), "binding", refine=False)
    pd.testing.assert_frame_equal(table, result.rank(per_node=2), check_dtype=False)
    assert pd.concat([table["source"], table["target"]]).value_counts().ge(2).sum() == 60


def test_a_workbook_may_hold_a_batch_on_each_sheet(run):
    table, _ = run(f"{PREDICT} --no-refine --top 9 --save 0.fit")
    tested = table.assign(outcome=["yes", "no", "no"] * 3)
    tested[:6].to_csv("both.csv")
    sheets = {"as ranked": table, "1": tested[:3], "2": tested[3:6]}
    with pd.ExcelWriter("lab.xlsx") as book:
        for name, rows in (sheets | {"3": table[6:].assign(outcome=None)}).items():
            rows.to_excel(book, sheet_name=name)
    found, said = run("rank 0.fit --tested lab.xlsx")
    pd.testing.assert_frame_equal(found, run("rank 0.fit --tested both.csv")[0])
    assert "passed over 'as ranked'" in said[0]


def test_typing_the_first_command_again_keeps_the_outcomes(run):
    first = f"{PREDICT} --no-refine --top 12 --output 1.xlsx --save lab.fit"
    run(first)
    type_in_outcomes("1.xlsx")
    run("rank lab.fit --tested 1.xlsx --save lab.fit")
    assert sorted(os.listdir()) == ["1.xlsx", "lab.fit"]
    precious = [Path(name).read_bytes() for name in ("lab.fit", "1.xlsx")]
    copies = [line.split()[-1] for line in run(first)[1] if "held outcomes" in line]
    assert [Path(name).read_bytes() for name in copies] == precious


@pytest.mark.slow
def test_two_batches_saved_at_once_are_both_kept(run, monkeypatch):
    table, _ = run(f"{PREDICT} --no-refine --top 6 --save lab.fit")
    table[:3].assign(outcome="no").to_csv("a.csv")
    table[3:].assign(outcome="no").to_csv("b.csv")
    command = [sys.executable, "-m", "bayeslayer", "rank", "lab.fit", "--save", "lab.fit"]
    update, others = bl.Result.update, []

    def slowly(result, outcomes):
        """Let a second command start between our reading of the fit and our saving it."""
        others.append(Popen([*command, "--tested", "b.csv"], stdout=DEVNULL, stderr=PIPE))
        assert b"Waiting for another" in others[0].stderr.readline()
        return update(result, outcomes)

    monkeypatch.setattr(bl.Result, "update", slowly)
    run("rank lab.fit --tested a.csv --save lab.fit")
    others[0].communicate()
    assert not pairs(run("rank lab.fit")[0]) & pairs(table)
    assert sorted(os.listdir()) == ["a.csv", "b.csv", "lab.fit"]


@pytest.mark.parametrize(
    "command", ["predict --save", "predict -o", "info -o", "evaluate --curves", "similar -o"]
)
def test_no_output_replaces_a_file_that_the_network_names(run, capsys, command):
    Path("x.txt").write_text("links.csv;;labels.csv\n")
    Path("links.csv").write_text("1 2 1\n2 3 1\n3 4 1\n")
    Path("labels.csv").write_text("nodeID nodeLabel\n1 a\n2 b\n3 c\n4 d\n")
    name, flag = command.split()
    for file in ("links.csv", "labels.csv"):
        assert main([name, "x.txt", flag, file]) == 2
        assert "would overwrite the input" in capsys.readouterr().err


def test_every_flag_that_names_a_file_is_known_as_an_input_or_an_output():
    commands = next(x for x in build_parser()._actions if x.dest == "command").choices
    flags = [x for command in commands.values() for x in command._actions]
    for each in (x for x in flags if "FILE" in str(x.metavar) and x.dest not in OUTPUTS):
        args = Namespace(**{each.dest: "a.csv" if each.nargs is None else ["a.csv"]})
        assert input_paths(args) == ["a.csv"], each.dest
