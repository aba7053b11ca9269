"""The loop with the laboratory, through the command alone."""

import openpyxl
import pandas as pd

import bayeslayer as bl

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
