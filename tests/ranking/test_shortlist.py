"""Rankings of both stages against a sort of every pair's score."""

import numpy as np
import pandas as pd
import pytest
from networks import domains, network, non_links
from planted import by_chain, by_pair_data, by_weight, pairs_of

import bayeslayer as bl
from bayeslayer.ranking import shortlist
from bayeslayer.result import fitted_of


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


@pytest.mark.parametrize("options", [{"top": 100}, {"per_node": 1}], ids=str)
def test_only_the_evidence_brings_pairs_that_stage_1_cannot_see(options, monkeypatch):
    result = bl.fit(by_pair_data(300).net, "a")
    exact = unordered(result.rank(**options))
    small = {"EXACT_PAIRS": 0, "_LEAST_PROPOSED": 1000, "_LEAST_SEEDS": 100, "_HOT_NODES": 10}
    for name, value in small.items():
        monkeypatch.setattr(shortlist, name, value)
    assert len(unordered(result.rank(**options)) & exact) >= 0.97 * len(exact)
    monkeypatch.setattr(shortlist, "proposed", lambda *_, **__: [])
    fitted_of(result).cache.pop("shortlist")
    assert len(unordered(result.rank(**options)) & exact) < 0.5 * len(exact)


# Each has just over a million pairs.
LARGE = {
    "two hops": lambda: by_chain(1450),
    "three hops, directed": lambda: by_chain(1050, 3, directed=True),
    "three hops, kinds": lambda: by_chain(3400, 3, kinds=True),
    "two hops, directed, kinds, new nodes": lambda: by_chain(2600, 2, True, True, new=200),
    "large weights": lambda: by_weight(1450),
    "small weights, directed": lambda: by_weight(1050, True, sense=-1),
    "numbers on pairs": lambda: by_pair_data(1450),
    "categories of pairs, directed": lambda: by_pair_data(1050, True, categories=True),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", LARGE)
def test_a_large_ranking_holds_the_top_where_one_thing_is_the_only_sign(name):
    net, signed = LARGE[name]()
    result = bl.fit(net, "a", unknown_nodes=range(200) if "new" in name else None)
    target, table = fitted_of(result).target, result.rank(1000)
    i, j = non_links(net)
    i, j = (end[target.blocks.hold(i, j)] for end in (i, j))
    assert len(i) > shortlist.EXACT_PAIRS
    scores = result.score(i, j)
    best = scores >= np.sort(scores)[-1000]
    exact = pairs_of({"source": i[best], "target": j[best]}, result.directed)
    assert len(pairs_of(table, result.directed) & exact) >= 990
    assert signed[table["source"][:300], table["target"][:300]].mean() > 0.9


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
