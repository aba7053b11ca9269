"""A ranking of the user's own pairs is the whole ranking, filtered by a plain loop."""

import warnings
from collections import Counter
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import domains, gaps, network, with_kinds

import bayeslayer as bl
from bayeslayer.ranking import coverage, shortlist

N = 15
NODES = st.none() | st.lists(st.integers(0, N - 1), min_size=1, max_size=N)
PAIRS = st.none() | st.integers(0, 999).map(
    lambda seed: np.random.default_rng(seed).integers(N, size=(seed % 150, 2)).tolist()
)


@cache
def fitted(directed, case):
    """Return a result, the options that give it probabilities, and its whole ranking."""
    net, known = gaps(network(N, directed))
    if case == "kinds":
        net, known = with_kinds(network(N, directed))[0], {}
    result = bl.fit(net, "a", refine=case != "stage 1", **known)
    options = {"missing": 0.4}
    if case == "tested":
        result = result.update(result.rank(6).assign(outcome=[True, False] * 3))
        options = {"by": "upper"}
    return result, options, result.rank(N * N, **options)


def pairs_of(table):
    return list(zip(table["source"], table["target"], strict=True))


def filtered(whole, directed, one_way, top, per_node, min_probability, **scope):
    """Return the rows that meet every limit, and for each the ways round that it may be shown."""
    nodes, sources, targets = (scope[x] or range(N) for x in ("nodes", "sources", "targets"))
    rows, turns = {}, Counter()
    for row, (a, b) in enumerate(pairs_of(whole)):
        ways = [(a, b)] if directed else [(a, b), (b, a)]
        listed_as = [(a, b), (b, a)] if one_way(a, b) else ways
        ways = [(x, y) for x, y in ways if x in sources and y in targets]
        listed, excluded = (
            any(list(way) in (scope[x] or []) for way in listed_as) for x in ("pairs", "exclude")
        )
        if not ways or not (a in nodes or b in nodes) or excluded:
            continue
        if scope["pairs"] is not None and not listed:
            continue
        if whole["probability"][row] < (min_probability or 0):
            continue
        owners = [x for x in (a, b) if x in nodes]
        if not scope["nodes"] and (scope["sources"] or scope["targets"]):
            owners = [way[0 if scope["sources"] else 1] for way in ways]
        turns.update(owners)
        if not per_node or any(turns[x] <= per_node for x in owners):
            rows[row] = ways
    unbounded = per_node or min_probability is not None or scope["pairs"] is not None
    return dict(list(rows.items())[: top or (None if unbounded else 20)])


@settings(max_examples=120)
@given(
    st.booleans(),
    st.sampled_from(["both stages", "stage 1", "kinds", "tested"]),
    st.fixed_dictionaries(
        {"nodes": NODES, "sources": NODES, "targets": NODES, "pairs": PAIRS, "exclude": PAIRS}
        | {"top": st.none() | st.integers(1, 40), "per_node": st.none() | st.integers(1, 3)}
        | {"min_probability": st.none() | st.sampled_from([0, 0.03, 0.1, 0.3, 1])}
    ),
)
def test_any_question_gives_the_whole_ranking_filtered(directed, case, question):
    result, options, whole = fitted(directed, case)
    with warnings.catch_warnings(action="ignore", category=bl.DataWarning):
        table = result.rank(**options, **question)

    def one_way(a, b):
        return case == "kinds" and a % 3 != b % 3

    rows = filtered(whole, directed, one_way, **question)
    assert len(table) == len(rows)
    assert all(pair in ways for pair, ways in zip(pairs_of(table), rows.values(), strict=True))
    numbers = whole.columns[2:-1]
    np.testing.assert_allclose(table[numbers], whole.loc[list(rows), numbers], rtol=1e-6)
    assert table.attrs["expected_links"] == pytest.approx(table["probability"].sum())


@pytest.mark.parametrize("by", ["mean", "lower"])
def test_a_sampled_fit_answers_a_question_too(sampled, by):
    whole = sampled.rank(10**4, by, missing=0.3)
    with pytest.warns(bl.DataWarning, match="2 excluded"):
        table = sampled.rank(by=by, missing=0.3, pairs=whole[::7], exclude=whole[:10])
    columns = ["source", "target", "score", "lower", "probability", "probability_upper"]
    np.testing.assert_allclose(table[columns], whole[14::7][columns], rtol=1e-4)


def test_listed_pairs_that_cannot_be_ranked_are_counted():
    result, _, whole = fitted(False, "tested")
    link = next(iter(result.to_networkx(1).edges))
    tested, (a, b) = pairs_of(fitted(False, "both stages")[2])[0], pairs_of(whole)[0]
    with pytest.warns(bl.DataWarning, match="Left out 3 of 4 listed pairs") as caught:
        table = result.rank(pairs=[link, tested, (3, 3), (b, a), (a, b)])
    assert pairs_of(table) == [(b, a)]
    assert table.attrs["notes"] == (note := str(caught[0].message),)
    assert all(x in note for x in ("1 already a link", "1 already tested", "1 impossible"))


def test_sources_of_a_kind_that_has_no_links_out_get_a_note():
    with pytest.warns(bl.DataWarning, match="1 of the sources can have no pair: '2'"):
        assert set(fitted(True, "kinds")[0].rank(sources=[0, 2])["source"]) == {0}


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({"sources": []}, "sources is empty"),
        ({"targets": ["nobody"]}, "no node 'nobody'"),
        ({"pairs": [(0, 1, 2)]}, "list of .source, target. pairs"),
        ({"exclude": pd.DataFrame({"a": [0]})}, "exclude has the columns"),
        ({"min_probability": 0.5}, "add missing"),
        ({"min_probability": 50, "missing": 0.2}, "from 0 to 1"),
    ],
)
def test_a_bad_question_is_refused(question, message):
    with pytest.raises(bl.InputError, match=message):
        fitted(True, "stage 1")[0].rank(**question)


def test_rank_layers_asks_each_layer():
    net, question = network(N), {"sources": [0, 1, 2], "missing": 0.3, "min_probability": 0.05}
    table = bl.rank_layers(net, ["a", "b"], exclude=[(0, 2)], **question)
    each = [bl.fit(net, layer).rank(exclude=[(0, 2)], **question) for layer in "ab"]
    assert pairs_of(table) == pairs_of(pd.concat(each))
    assert table.attrs["expected_links"] == pytest.approx(table["probability"].sum())


@pytest.mark.parametrize("refine", [True, False])
def test_a_large_layer_gives_nearly_the_same_answers(refine, monkeypatch):
    result = bl.fit(domains(300, 30, seen=0.5)[0], "a", refine=refine)
    whole = result.rank(300, missing=0.5)
    questions = [
        {"top": 60, "exclude": whole[:200]},
        {"top": 60, "sources": range(100), "targets": range(80, 200)},
        {"sources": range(40), "per_node": 2},
        {"missing": 0.5, "min_probability": whole["probability"].iloc[-1]},
    ]
    exact = [set(pairs_of(result.rank(**each))) for each in questions]
    monkeypatch.setattr(shortlist, "EXACT_PAIRS", 0)
    monkeypatch.setattr(shortlist, "_LEAST_PROPOSED", 3000)
    monkeypatch.setattr(coverage, "_FIRST_LENGTH", 20)
    for question, wanted in zip(questions, exact, strict=True):
        found = set(pairs_of(result.rank(**question)))
        assert len(found & wanted) >= 0.95 * max(len(wanted), len(found)), question
    monkeypatch.delattr(shortlist, "candidates")  # given pairs never need it
    assert pairs_of(result.rank(pairs=whole[::9])) == pairs_of(whole[::9])
