"""Where one thing alone tells the links, every explanation names it with its nodes and layers."""

import json
import re

import numpy as np
import pytest
from planted import assert_real_links, by_chain, by_pair_data, by_weight, lattice

import bayeslayer as bl


def shown(result, table, folder):
    """Return the report's text, with that of the rows' reasons."""
    bl.write_report(result, folder / "a.html", table)
    page = (folder / "a.html").read_text(encoding="utf-8")
    data = re.search(r'<script[^>]* id="data"[^>]*>(.*?)</script>', page, re.DOTALL)[1]
    return json.dumps(json.loads(data), ensure_ascii=False)


@pytest.mark.parametrize(
    ("hops", "directed", "kinds", "new"),
    [
        (2, False, False, 0),
        (3, True, False, 0),
        pytest.param(2, True, True, 10, marks=pytest.mark.slow),
        pytest.param(3, False, True, 10, marks=pytest.mark.slow),
    ],
)
def test_a_chain(hops, directed, kinds, new, tmp_path):
    net, signed = by_chain(200, hops, directed, kinds, new)
    result = bl.fit(net, "a", unknown_nodes=range(new) or None)
    table = result.rank(10, nodes=range(new) or None)
    assert signed[table["source"], table["target"]].all()
    report, named = shown(result, table, tmp_path), 0
    for i, j, evidence in table[["source", "target", "evidence"]].to_numpy():
        support = result.support(i, j, 30)
        assert_real_links(net, support)
        first = support[support["clue"] == 1]
        if "".join(first["layer"]) not in ("bcd"[:hops], "bcd"[:hops][::-1]):
            continue
        words = evidence.split("; ")[0]
        assert first["detail"][0] == f"A {words} joins the two."
        assert first["detail"][0] in report
        stops, arrows = [int(x) for x in words.split()[1::2]], words.split()[2::2]
        assert {stops[0], stops[-1]} == {i, j}
        for a, arrow, b, row in zip(stops, arrows, stops[1:], first.itertuples(), strict=False):
            forward, backward = f"–{row.layer}{'–→'[directed]}", f"←{row.layer}–"
            assert (arrow, row.source, row.target) in [(forward, a, b), (backward, b, a)]
        named += 1
    assert named >= 8
    shares = result.explain_layers()["share"]
    assert shares[list("bcd"[:hops])].min() > 2 * shares[["decoy", "lure"]].max()
    assert 0.5 < shares.sum() <= 1


@pytest.mark.parametrize(("directed", "sense"), [(True, 1), (False, -1)])
def test_a_weight(directed, sense, tmp_path):
    net, signed = by_weight(80, directed, sense)
    result, weights = bl.fit(net, "a"), net.matrix("b")
    table = result.rank(5)
    assert signed[table["source"], table["target"]].all()
    report = shown(result, table, tmp_path)
    for i, j, evidence in table[["source", "target", "evidence"]].to_numpy():
        better = max(np.mean(sense * weights.data > sense * weights[i, j]), 0.01)
        end = "highest" if sense > 0 else "lowest"
        [share] = re.findall(rf"weight {weights[i, j]:.3g} in layer b \({end} (\d+)%\)", evidence)
        assert int(share) == pytest.approx(100 * better, abs=1)
        support = result.support(i, j)
        assert_real_links(net, support)
        [detail] = support["detail"][support["reason"] == "weight in layer b"]
        assert detail in report
    shares = result.explain_layers()["share"]
    assert shares["b"] > 0.7 > 0.05 > shares["decoy"]


@pytest.mark.parametrize(("categories", "value"), [(True, "near"), (False, "-0.")])
def test_data_on_pairs(categories, value, tmp_path):
    net, signed = by_pair_data(80, categories=categories)
    result = bl.fit(net, "a")
    table = result.rank(10)
    assert signed[table["source"], table["target"]].all()
    assert table["evidence"].str.startswith(f"the pair's distance is {value}").all()
    assert result.explain(table["source"][0], table["target"][0]).idxmax() == "pair data distance"
    assert "The pair's distance" in shown(result, table, tmp_path)


def test_a_long_path():
    net = lattice().net
    result = bl.fit(net, "a")
    table = result.rank(1000)
    table = table[table["evidence"].str.match(r"path of \d links")][:5]
    assert len(table) == 5
    for i, j, evidence in table[["source", "target", "evidence"]].to_numpy():
        length, *middle = map(int, re.findall(r"\d+", evidence.split("; ")[0]))
        support = result.support(i, j).query("reason == 'long paths'")
        assert_real_links(net, support)
        assert len(support) == length
        assert {*support["source"], *support["target"]} == {i, j, *middle}
