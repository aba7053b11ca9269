"""No writer replaces a file with outcomes without keeping it, and none disturbs another."""

import os
import threading
from pathlib import Path

import pandas as pd
import pytest
from networks import network

import bayeslayer as bl
from bayeslayer.storage.keeping import keeping_outcomes
from bayeslayer.utils import files

RANKING = pd.DataFrame({"source": ["a", "#b", "c"], "target": ["x", "y", "outcome"]})
FILLED = RANKING.assign(outcome=[None, "no", None])
pytestmark = pytest.mark.filterwarnings("error::bayeslayer.DataWarning")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def content():
    return {name: Path(name).read_bytes() for name in os.listdir()}


@pytest.mark.parametrize(
    ("suffix", "fill"),
    [
        *((x, lambda name: bl.write_table(FILLED, name)) for x in ("csv", "tsv", "json", "xlsx")),
        ("csv", lambda name: FILLED.to_csv(name, sep=";", encoding="utf-16", index=False)),
        ("csv", lambda name: RANKING.assign(**{"Outcome (y/n)": "weak?"}).to_csv(name)),
        ("json", lambda name: FILLED.to_json(name, orient="records")),
        ("xlsx", lambda name: FILLED.to_excel(name, startrow=2)),
        ("csv", lambda name: Path(name).write_text('source,target,outcome\n"a,x,no\n')),
    ],
)
def test_a_filled_table_is_kept_once(suffix, fill):
    fill(name := f"b.{suffix}")
    filled = content()[name]
    with pytest.warns(bl.DataWarning, match=f"kept as b.backup-1.{suffix}"):
        bl.write_table(RANKING, name)
    bl.write_table(RANKING, name)
    assert content().keys() == {name, f"b.backup-1.{suffix}"}
    assert content()[f"b.backup-1.{suffix}"] == filled


@pytest.mark.parametrize("name", ["b.csv", "b.json", "b.xlsx"])
def test_nothing_is_copied_where_no_outcome_is_lost(name):
    more = FILLED.assign(outcome=["yes", "no", "no"])
    for table in (RANKING, RANKING.assign(outcome=None), FILLED, FILLED, more):
        bl.write_table(table, name)
    assert os.listdir() == [name]


def test_a_second_copy_leaves_the_first_and_is_as_private_as_its_file():
    bl.write_table(FILLED, "b.csv")
    os.chmod("b.csv", 0o600)
    for number, table in enumerate([RANKING.assign(outcome="yes"), RANKING], 1):
        with pytest.warns(bl.DataWarning, match=f"backup-{number}"):
            bl.write_table(table, "b.csv")
    assert len(set(content().values())) == 3
    assert os.stat("b.backup-1.csv").st_mode == os.stat("b.csv").st_mode


def test_a_failed_write_leaves_the_file_and_no_copy():
    bl.write_table(FILLED, "b.csv")
    before = content()
    with pytest.raises(ZeroDivisionError), keeping_outcomes("b.csv"):
        _ = 1 / 0
    assert content() == before


def test_a_fit_is_kept_unless_the_new_one_has_its_outcomes():
    first = bl.fit(network(20), "a", refine=False)
    tested = first.rank(4).assign(outcome=[0, 1, 0, 1])
    for result in (first, first.update(tested[:2]), first.update(tested)):
        result.save("lab.fit")
    assert os.listdir() == ["lab.fit"]
    with pytest.warns(bl.DataWarning, match="kept as lab.backup-1.fit"):
        first.update(tested[1:]).save("lab.fit")
    assert bl.load("lab.backup-1.fit").rank().equals(first.update(tested).rank())


def test_a_second_writer_says_that_it_waits_and_at_last_gives_up(monkeypatch):
    monkeypatch.setattr(files, "_SECONDS_IN_SILENCE", 0)
    monkeypatch.setattr(files, "_SECONDS_TO_WAIT", 0.1)
    said = []

    def second():
        with pytest.raises(bl.InputError) as caught, files.locked("a.fit", said.append):
            pass
        said.append(str(caught.value))

    with files.locked("a.fit", said.append):
        (other := threading.Thread(target=second)).start()
        other.join()
    assert [text.split()[0] for text in said] == ["Waiting", "Another"]
    assert os.listdir() == []
