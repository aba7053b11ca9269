import datetime

import openpyxl
import pytest
from reading import HEADER, ROWS, links, notes, read, refusal, write


def save(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "rows",
    [
        [HEADER, *ROWS],
        ROWS,
        [["Ties in the office"], [], HEADER, *ROWS],
        [[], *([None, *row] for row in [HEADER, *ROWS])],
    ],
    ids=["plain", "no header", "title", "margins"],
)
def test_a_sheet_reads_like_its_csv(tmp_path, rows):
    assert links(read(save(tmp_path / "x.xlsx", ties=rows))) == set(ROWS)


def test_the_sheet_with_a_header_is_chosen(tmp_path):
    net = read(save(tmp_path / "x.xlsx", about=[["Collected in May"]], ties=[HEADER, *ROWS]))
    assert links(net) == set(ROWS)
    assert "read only the sheet 'ties'" in notes(net)


def test_two_likely_sheets_need_the_option(tmp_path):
    path = save(tmp_path / "x.xlsx", may=[HEADER, ROWS[0]], june=[HEADER, *ROWS])
    assert "set sheet (--sheet) to one of 'may', 'june'" in refusal(path)
    assert links(read(path, sheet="june")) == links(read(path, sheet=2)) == set(ROWS)
    assert "no sheet 'july'" in refusal(path, sheet="july")


def test_numbers_become_the_labels_that_are_shown(tmp_path):
    path = save(tmp_path / "x.xlsx", ties=[["source", "target"], [7, 7.0]])
    book = openpyxl.load_workbook(path)
    book.active["A2"].number_format = "000"
    book.save(path)
    assert links(read(path, True)) == {("x", "007", "7", 1)}


def test_a_gene_that_became_a_date_is_reported(tmp_path):
    rows = [["source", "target"], [datetime.date(2020, 9, 2), "Abl"]]
    assert "line 2 holds a date" in notes(read(save(tmp_path / "x.xlsx", ties=rows)))


@pytest.mark.parametrize(
    ("row", "message"),
    [(["#N/A", "b", 1, 1], "line 3: the row has no source"), (["a", "c", "#REF!", 1], "'#REF!'")],
)
def test_a_failed_formula_is_neither_a_node_nor_a_zero(tmp_path, row, message):
    rows = [["source", "target", "work", "lunch"], ["a", "b", 1, 0], row]
    assert message in refusal(save(tmp_path / "x.xlsx", ties=rows))


def test_a_damaged_or_old_workbook(tmp_path):
    whole = save(tmp_path / "x.xlsx", ties=ROWS).read_bytes()
    assert "save it again" in refusal(write(tmp_path / "cut.xlsx", whole[:500]))
    assert "save the table as .xlsx" in refusal(write(tmp_path / "x.xls", b"\xd0\xcf\x11\xe0"))


def test_the_limit_covers_the_unpacked_workbook(tmp_path, monkeypatch):
    path = save(tmp_path / "x.xlsx", ties=ROWS * 20)
    monkeypatch.setattr("bayeslayer.io.limits.BYTES", path.stat().st_size + 1)
    assert "over the limit" in refusal(path)
