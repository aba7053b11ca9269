"""A table of outcomes means the same as a file and as a DataFrame, and its labels come back."""

from functools import partial

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayeslayer as bl
from bayeslayer.io.tested import read_tested
from bayeslayer.io.tested import tested_in as in_frame

pytestmark = pytest.mark.filterwarnings("ignore::bayeslayer.DataWarning")
LABELS = ["#N/A", "#REF!", "#hash", "# a", "%b", "two\nlines", "3", "007", "=1+1", "'q", "NA", 12]
LABELS += ["a,b", 'say "x"', "source", "-", "TRUE", "SEPT2", ("t", 1), 2.5, 10**17 + 1]
WRITERS = {
    "b.csv": bl.write_table,
    "b.tsv": bl.write_table,
    "b.xlsx": bl.write_table,
    "resaved.csv": lambda table, path: table.to_csv(path, index=False, sep=";"),
}


@given(
    pairs=st.lists(st.permutations(LABELS).map(lambda x: x[:2]), min_size=1, max_size=6),
    name=st.sampled_from([*WRITERS]),
)
def test_every_label_comes_back(tmp_path_factory, pairs, name):
    table = pd.DataFrame(pairs, columns=["source", "target"], dtype=object)
    table = table.assign(source_name="#1; x", probability_lower=0.1, amount=2.0, outcome="no")
    WRITERS[name](table, path := tmp_path_factory.mktemp("batch") / name)
    assert read_tested(path, LABELS, "a")[["source", "target"]].to_numpy().tolist() == pairs


def test_a_remark_is_no_row(tmp_path):
    rows = " #a,b,no\n#c,b,no\nb,c,yes\n" + "c,b,\n" * 5
    (path := tmp_path / "b.csv").write_text(f"source,target,outcome\n{rows}")
    with pytest.warns(bl.DataWarning, match="skipped 1 row"):
        assert read_tested(path, ["#a", "b", "c"], "x")["source"].tolist() == ["#a", "b"]


@pytest.mark.parametrize(("layer", "other"), [("binding", "genetic"), (7, 8), ("1.1", "1.10")])
def test_a_file_and_a_frame_set_aside_the_same_rows(tmp_path, layer, other):
    table = pd.DataFrame(
        {"rank": 1, "Layer": [layer, other, None, layer], "source": [*"abcd"], "target": "z"}
    ).assign(Outcome=["WAHR", "maybe", "0", "n/a"])
    table.to_csv(tmp_path / "b.csv", index=False)
    for read in (partial(read_tested, tmp_path / "b.csv", "abcdz"), partial(in_frame, table)):
        with pytest.warns(bl.DataWarning, match="set aside 1 row of other layers"):
            found = read(layer)
        assert found.to_numpy().tolist() == [["a", "z", True], ["c", "z", False]]
    with pytest.raises(bl.InputError, match="give that layer's fit"):
        in_frame(table[:2], "third")
