"""Rankings of both stages against a sort of every pair's score."""

import numpy as np
import pandas as pd
import pytest
from networks import domains, network, non_links

import bayeslayer as bl
from bayeslayer.ranking import shortlist


def unordered(table):
    return set(map(frozenset, table[["source", "target"]].to_numpy()))


def every_pair(result, net, layer="a"):
    i, j = (np.array(net.nodes)[end] for end in non_links(net, layer))
    table = pd.DataFrame({"source": i, "target": j, "score": result.score(i, j)})
    return table.sort_values("score", ascending=False)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize("nodes", [None, [3, 4, 17]])
def test_per_node_gives_each_nodes_best(directed, refine, nodes):
    net = network(30, directed)
    result = bl.fit(net, "a", refine=refine)
    whole, table = every_pair(result, net), result.rank(nodes=nodes, per_node=2)
    best = pd.concat(whole.query(f"source == {k} or target == {k}")[:2] for k in nodes or net.nodes)
    assert unordered(table) == unordered(best)
    assert len(table) == len(best.drop_duplicates())
    assert result.rank(3, nodes=nodes, per_node=2).equals(table[:3])


@pytest.mark.parametrize(
    "options", [{"top": 200}, {"top": 30, "nodes": [1, 50, 99]}, {"per_node": 2}], ids=str
)
def test_a_shortlist_holds_nearly_all_of_the_best(options, monkeypatch):
    result = bl.fit(domains(400, 40, seen=0.5)[0], "a")
    exact = unordered(result.rank(**options))
    monkeypatch.setattr(shortlist, "EXACT_PAIRS", 0)
    for name in ("_LEAST_PROPOSED", "_LEAST_SEEDS", "_HOT_NODES"):  # as for a top of 1,000
        monkeypatch.setattr(shortlist, name, getattr(shortlist, name) // 5)
    assert len(unordered(result.rank(**options)) & exact) >= 0.97 * len(exact)


@pytest.mark.slow
def test_the_shortlist_of_a_real_network_holds_its_top(data):
    net = bl.datasets.load("celegans", cache=data)
    result = bl.fit(net, net.layers[0])
    exact = unordered(every_pair(result, net, net.layers[0])[:1000])
    assert len(unordered(result.rank(1000)) & exact) >= 990


def test_a_top_of_known_links_reversed_gets_a_warning():
    links = network(30, directed=False).matrix("a").toarray()
    links *= np.random.default_rng(0).random(links.shape) < 0.8
    result = bl.fit(bl.Multiplex.from_matrices({"a": links}, directed=True), "a")
    with pytest.warns(bl.DataWarning, match="known links reversed"):
        result.rank(15)
