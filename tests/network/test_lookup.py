"""Nodes by name, and names beside ids."""

import pytest
from networks import network

import bayeslayer as bl

pytestmark = pytest.mark.filterwarnings("ignore:The names leave out")

NAMES = {0: "Imatinib", 1: "IL 6", 2: "twin", 3: "twin", 4: "CAT", 5: "cat", 6: "=x"}


@pytest.fixture(scope="module")
def result():
    return bl.fit(network(14).with_names(NAMES), "a")


@pytest.mark.parametrize(
    ("word", "node"),
    [("Imatinib", 0), ("imatinib", 0), (" IL  6", 1), ("CAT", 4), ("cat", 5), ("'=x", 6), (9, 9)],
)
def test_a_name_stands_for_its_node(result, word, node):
    assert result.rank(sources=word).equals(result.rank(sources=node))
    assert result.score(word, 12) == result.score(node, 12)
    assert result.rank(exclude=[(word, 12)]).equals(result.rank(exclude=[(node, 12)]))


def test_a_label_wins_over_a_name():
    net = bl.datasets.load("sample").with_names({"ARLO1": "CORV1"})
    assert set(bl.fit(net, "binding", "mle").rank(sources="CORV1")["source"]) == {"CORV1"}


@pytest.mark.parametrize(
    ("word", "message"),
    [("twin", "2 nodes have the name 'twin': 2, 3"), ("Cat", "2 nodes"), ("Imatnib", "'Imatinib'")],
)
def test_a_shared_or_unknown_name_is_refused(result, word, message):
    with pytest.raises(bl.InputError, match=message):
        result.rank(nodes=[word])


def test_tables_and_graphs_have_names_beside_ids(result):
    table = result.rank(100)
    assert list(table)[:4] == ["source", "target", "source_name", "target_name"]
    for rows in (table, result.support(*table.iloc[0, :2])):
        for end in ("source", "target"):
            assert list(rows[f"{end}_name"]) == [NAMES.get(x, str(x)) for x in rows[end]]
    assert result.to_networkx().nodes[1]["name"] == "IL 6"
