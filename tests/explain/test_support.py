"""The known links behind a prediction, against loops over the network's own table."""

from functools import cache
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import related_layers

import bayeslayer as bl
from bayeslayer.explain.attribution import reasons
from bayeslayer.explain.support import evidence
from bayeslayer.result import fitted_of

N = 24
ALIKE, NEIGHBOURS, PATHS = (
    "similar nodes have the link",
    "shared neighbours",
    "paths of three links",
)


@cache
def case(directed):
    """Layer b has a direction and c has none, whichever the target has."""
    one_way, both_ways = (related_layers(N, each, density=0.12) for each in (True, False))
    matrices = {"a": (one_way if directed else both_ways)["a"], "b": one_way["b"]}
    matrices["c"] = both_ways["c"]
    matrices["a"][-1] = matrices["a"][:, -1] = 0  # a node that only other layers know
    net = bl.Multiplex.from_matrices(matrices, {"a": directed, "b": True, "c": False})
    return matrices, bl.fit(net, "a")


def candidates(directed):
    matrices, result = case(directed)
    pairs = [pair for pair in permutations(range(N), 2) if not matrices["a"][pair]]
    return matrices, result, pairs[::23]


@given(st.booleans(), st.permutations(range(N)), st.integers(1, 40))
def test_every_row_is_a_real_link_in_its_real_direction(directed, nodes, top):
    (matrices, result), (i, j) = case(directed), nodes[:2]
    table = result.support(i, j, top)
    assert list(table) == ["reason", "layer", "source", "target", "clue", "detail"]
    assert len(table) <= top
    assert all(matrices[x.layer][x.source, x.target] for x in table.itertuples())
    for (_, reason), rows in table.groupby(["clue", "reason"]):
        if reason in (NEIGHBOURS, PATHS) and top >= 3:
            ends = rows[["source", "target"]].stack().value_counts()
            assert len(rows) == 2 + (reason == PATHS)
            assert set(ends.index[ends == 1]) == {i, j}
            assert len(ends) == len(rows) + 1


@pytest.mark.parametrize("directed", [True, False])
def test_each_kind_is_complete_and_strongest_first(directed):
    matrices, result, pairs = candidates(directed)
    a, seen = matrices["a"] > 0, set()
    graph = a | a.T

    def jaccard(rows, x, y):
        return (rows[x] & rows[y]).sum() / max((rows[x] | rows[y]).sum(), 1)

    for i, j in pairs:
        table = result.support(i, j, 1000)
        seen |= set(table["reason"])
        rows = {reason: list(each.itertuples()) for reason, each in table.groupby("reason")}
        holders = {x for x in "bc" if matrices[x][i, j] or (not directed and matrices[x][j, i])}
        assert {x.layer for x in rows.get("also in other layers", [])} == holders
        reverse = {x for x in "ab" if directed and matrices[x][j, i]}
        assert {x.layer for x in rows.get("the reverse link", [])} == reverse

        if shared := set(np.flatnonzero(graph[i] & graph[j])):
            named = [({x.source, x.target} - {i, j}).pop() for x in rows[NEIGHBOURS][::2]]
            assert set(named) == shared
            assert list(graph[named].sum(axis=1)) == sorted(graph[named].sum(axis=1))
        likeness = [jaccard(a, i, k) for k in np.flatnonzero(a[:, j])]
        likeness += [jaccard(a.T, j, k) for k in np.flatnonzero(a[i])]
        if any(likeness):
            found = [
                jaccard(a, i, x.source) if x.target == j else jaccard(a.T, j, x.target)
                for x in rows[ALIKE]
            ]
            assert found == sorted(filter(None, likeness), reverse=True)
        assert PATHS in rows or not (1.0 * a @ a.T @ a)[i, j]
    assert seen >= {"also in other layers", ALIKE, NEIGHBOURS, PATHS}


@pytest.mark.parametrize("directed", [True, False])
def test_the_first_clue_follows_the_model_and_is_in_the_evidence(directed):
    _, result, pairs = candidates(directed)
    fitted, (i, j) = fitted_of(result), np.transpose(pairs)
    parts = pd.DataFrame({reason.text: x for reason, x in reasons(fitted, i, j).items()})
    np.testing.assert_allclose(parts.sum(axis=1), result.score(i, j), rtol=1e-3)
    for pair, text, (_, own) in zip(pairs, evidence(fitted, i, j), parts.iterrows(), strict=True):
        table = result.support(*pair, 1000)
        if table.empty:
            continue
        first, present = table[table["clue"] == 1], own.reindex(table["reason"], fill_value=0)
        assert present.iloc[0] == present.max()
        others = {*first["source"], *first["target"]} - set(pair)
        names = others or set(first["layer"].replace({"a": "reverse"}))
        assert set(map(str, names)) <= set(text.replace(";", "").split())


def test_a_saved_fit_keeps_the_direction_of_other_layers(tmp_path):
    for directed in (True, False):
        _, result, pairs = candidates(directed)
        result.save(tmp_path / "a.fit")
        again = bl.load(tmp_path / "a.fit")
        for pair in pairs[:8]:
            pd.testing.assert_frame_equal(again.support(*pair, 99), result.support(*pair, 99))


def test_a_fit_of_format_1_asks_for_a_refit_and_keeps_its_evidence():
    result = bl.load(Path(__file__).parents[1] / "storage" / "saved" / "format1_sample.fit")
    with pytest.raises(bl.InputError, match="refit"):
        result.support("ARLO1", "ARLO2")
    assert result.rank(1)["evidence"][0] == f"also in layer genetic and 2 others; {ALIKE}"


def test_look_alikes_by_node_data():
    net = bl.datasets.load("sample_drugs")
    result, folder = bl.fit(net, "binding"), Path(bl.__file__).with_name("data")
    nodes = pd.read_csv(folder / "sample_drugs_nodes.csv", comment="#", index_col="node")
    chemistry = pd.read_csv(folder / "sample_drugs_chemistry.csv", comment="#")
    alike = {frozenset((a, b)): value for a, b, value in chemistry.itertuples(index=False)}
    links = {frozenset(x) for x in net.to_frame()[["source", "target"]].itertuples(index=False)}
    seen = set()
    for drug, protein, text in result.rank(12)[["source", "target", "evidence"]].to_numpy():
        table = result.support(drug, protein, 99)
        twins = {x: [] for x in ("similarity chemistry", "attribute family", "attribute mass")}
        for row in table[table["reason"].isin(list(twins))].itertuples():
            assert {row.source, row.target} in links
            twins[row.reason] += {row.source, row.target} - {drug, protein}
            seen.add(row.reason)
        if named := twins["similarity chemistry"]:
            partners = [x for x in net.nodes if {x, protein} in links and {x, drug} in set(alike)]
            assert set(named) == set(partners)
            values = [alike[frozenset((drug, x))] for x in named]
            assert values == sorted(values, reverse=True)
        assert set(nodes["family"][twins["attribute family"]]) <= {nodes["family"][protein]}
        ranks = nodes["mass"].rank(pct=True)
        assert (abs(ranks[twins["attribute mass"]] - ranks[drug]) <= 0.1).all()
        if table["reason"][0] == "similarity chemistry":
            assert f"similar node {named[0]} (like {drug} by chemistry) links to {protein}" in text
    assert seen >= {"similarity chemistry", "attribute family"}


def test_a_notebook_shows_the_best_pairs_as_text():
    frame = bl.datasets.load("sample").to_frame().replace({"CORV1": "<b>x", "binding": "<i>"})
    result = bl.fit(bl.Multiplex.from_frame(frame, directed=False), "<i>")
    html = result.update(result.rank(3).tail(1).assign(outcome="yes"))._repr_html_()
    assert all(x in html for x in ("&lt;b&gt;x", "&lt;i&gt;", "nearest partner", "1 test,"))
    assert not any(x in html for x in ("<b>x", "<i>"))


def test_a_sentence_counts_the_shared_partners():
    links = [("x", "p"), ("x", "q"), ("twin", "p"), ("twin", "q"), ("twin", "y"), ("z", "y")]
    frame = pd.DataFrame(links, columns=["source", "target"]).assign(layer="a")
    result = bl.fit(bl.Multiplex.from_frame(frame, directed=False), "a", "mle")
    assert result.support("x", "y").iloc[0].tolist() == [
        *(ALIKE, "a", "twin", "y", 1),
        "twin links to y, and shares 2 of its 3 partners with x.",
    ]
    assert result.support("x", "z").empty


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((0, 0), "two different nodes"), ((0, "x"), "no node 'x'"), ((0, 1, 0), "top is 0")],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(bl.InputError, match=message):
        case(True)[1].support(*arguments)
