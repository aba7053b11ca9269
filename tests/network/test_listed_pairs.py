"""Labels that were written to a file and read by pandas find their nodes again."""

import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayeslayer as bl
from bayeslayer.network.listed_pairs import pair_positions
from bayeslayer.output.tables import delimited
from bayeslayer.utils.labels import NodeIndex

LABELS = ["007", "3", 4, 5.5, "6.50", "1e3", "=1+1", "-x", "#hash", "NA", "True", ("a", 1), " b"]


def through_pandas(pairs):
    table = pd.DataFrame(pairs, columns=["source", "target"], dtype=object)
    return pd.read_csv(io.StringIO(delimited(table, ",", raw=False)))


@pytest.mark.filterwarnings("ignore:Took a gap")
@given(st.lists(st.tuples(*[st.sampled_from(LABELS[:5] if n else LABELS) for n in (0, 1)])))
def test_labels_come_back_or_fit_one_node(pairs):
    index = NodeIndex(LABELS)
    i, j = pair_positions("pairs", through_pandas(pairs), index)
    assert list(zip(index.take(i), index.take(j), strict=True)) == pairs


@pytest.mark.parametrize("twins", [["7", "007"], ["1.1", "1.10"], ["NA", "null"]])
def test_labels_that_pandas_merged_are_refused_and_the_advice_works(twins):
    index, text = NodeIndex([*twins, "x"]), f"source,target\n{twins[1]},x\n"
    with pytest.raises(bl.InputError, match="dtype=str and keep_default_na=False"):
        pair_positions("pairs", pd.read_csv(io.StringIO(text)), index)
    table = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
    assert pair_positions("pairs", table, index) == ([1], [2])


def test_a_label_as_it_stands_comes_first():
    assert pair_positions("pairs", [("1", 1)], NodeIndex([1, "1"])) == ([1], [0])


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([("a", None)], "lacks one of its nodes"),
        ([("a", "c")], "no node 'c'"),
        (["ab"], "holds 'ab'"),
        (pd.DataFrame({"x": ["a"], "y": ["b"], "z": [1]}), "one column source"),
    ],
)
def test_bad_pairs(pairs, message):
    with pytest.raises(bl.InputError, match=message):
        pair_positions("pairs", pairs, NodeIndex("ab"))
