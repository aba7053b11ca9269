"""Weights of other layers and data on pairs, against loops over dense matrices."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import context_of, gaps, known_pairs, network, non_links, related_layers
from planted import by_pair_data, by_weight, features_of, pair_table, scattered
from scipy import sparse, stats

import bayeslayer as bl
from bayeslayer.evidence.kinds.pair_data import PairData
from bayeslayer.evidence.kinds.weights import Weights
from bayeslayer.evidence.pair_values import association, ranks_of

SEEDS, SENSES = st.integers(0, 999), st.sampled_from([1, -1])


def naive_ranks(values, held):
    """Return mid-ranks from 0 to 1 among all held pairs, and among those of the two ends."""

    def place(x, among):
        return ((among < x).sum() + (among == x).sum() / 2) / len(among)

    overall, local = np.zeros((2, *values.shape))
    for i, j in np.argwhere(held):
        x = values[i, j]
        overall[i, j] = place(x, values[held])
        local[i, j] = np.sqrt(place(x, values[i, held[i]]) * place(x, values[held[:, j], j]))
    return overall, local


@given(SEEDS, SENSES, st.booleans())
def test_ranks_are_mid_ranks(seed, sense, directed):
    values = related_layers(12, directed, seed, counts=True)["b"]
    found = ranks_of(sparse.csr_array(values), sense)
    for matrix, expected in zip(found, naive_ranks(sense * values, values > 0), strict=True):
        np.testing.assert_allclose(matrix.toarray(), expected)


@settings(max_examples=10)
@given(SEEDS)
def test_association_is_a_rank_correlation_over_the_measured_pairs(seed):
    net, unmeasured = gaps(network(20, seed=seed, counts=True))
    values, links = net.matrix("b").toarray(), net.matrix("a").toarray() > 0
    held = (values > 0) & (known_pairs(20, True, **unmeasured) > 0)
    expected = stats.spearmanr(values[held], links[held])[0] * np.sqrt(held.sum())
    found = association(context_of(net, **unmeasured), net.matrix("b"))
    assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("directed", [True, False])
def test_the_weights_of_several_layers_are_their_mean_ranks(directed):
    net = network(14, directed, counts=True)
    b, c = (net.matrix(name).toarray() for name in "bc")
    overall, local = np.mean([naive_ranks(b, b > 0), naive_ranks(-c, c > 0)], axis=0)
    i, j = non_links(net)
    found = features_of(context_of(net), (Weights.KIND, ("b", 1), ("c", -1)), i, j)
    np.testing.assert_array_equal(found["weights: has a value"], (b + c)[i, j] > 0)
    np.testing.assert_allclose(found["weights: rank"], overall[i, j], 1e-6)
    np.testing.assert_allclose(found["weights: rank at its ends"], local[i, j], 1e-6)


@pytest.mark.parametrize("directed", [True, False])
def test_numbers_of_any_sign_count_by_rank_and_a_gap_is_not_a_zero(directed):
    net, rng = network(14, directed), np.random.default_rng(0)
    values = rng.integers(-2, 3, (14, 14)).astype(float)
    held = (rng.random((14, 14)) < 0.6) & ~np.eye(14, dtype=bool)
    held = held if directed else np.triu(held)
    table = pair_table(held, "x").assign(x=values[held])
    if not directed:
        values, held = values * held + (values * held).T, held | held.T
    i, j = non_links(net)
    found = features_of(context_of(net.with_pair_data(table)), (PairData.KIND, "x", -1), i, j)
    expected = held, *naive_ranks(-values, held)
    for name, x in zip(("has a value", "rank", "rank at its ends"), expected, strict=True):
        np.testing.assert_allclose(found[f"pair data 'x': {name}"], x[i, j], 1e-6)


@pytest.mark.parametrize("directed", [True, False])
def test_a_category_counts_by_its_links_over_those_that_the_degrees_give(directed):
    net, rng = network(16, directed), np.random.default_rng(0)
    a, codes = net.matrix("a").toarray(), rng.integers(0, 4, (16, 16)) * (1 - np.eye(16, dtype=int))
    codes = codes if directed else np.triu(codes)
    table = pair_table(codes, "x").assign(x=np.array(list("-pqr"))[codes[codes > 0]])
    codes = codes if directed else codes + codes.T
    chance = np.outer(a.sum(axis=1), a.sum(axis=0)) / a.sum()
    lifts = np.array([(a[codes == k].sum() + 1) / (chance[codes == k].sum() + 1) for k in range(4)])
    i, j = non_links(net)
    found = features_of(context_of(net.with_pair_data(table)), (PairData.KIND, "x", 0), i, j)
    np.testing.assert_allclose(found["pair data 'x': lift"], lifts[codes[i, j]], 1e-6)


@pytest.mark.parametrize("sense", [1, -1])
def test_the_sense_of_weights_is_read_from_the_links(sense):
    assert next(iter(Weights.offered(context_of(by_weight(sense=sense).net)))) == (("b", sense),)


@pytest.mark.parametrize("categories", [True, False])
def test_of_many_columns_the_one_that_tells_is_tried_first(categories):
    net, rng = by_pair_data(categories=categories).net, np.random.default_rng(1)
    table = pair_table(sparse.triu(scattered(rng, 120, 1500, False)))[["source", "target"]]
    noise = {f"x{k}": rng.random(len(table)) for k in range(10)}
    noise |= {f"c{k}": rng.choice(list("pqr"), len(table)) for k in range(10)}
    tried = list(PairData.offered(context_of(net.with_pair_data(table.assign(**noise)))))
    assert tried[0] == ("distance", 0 if categories else -1)
    assert len(tried) < 21


@cache
def reweighted(change, b_directed=False):
    """Return the ranking of an undirected layer, with the weights of layer b changed."""
    net = by_weight(60, b_directed).net
    a, b = net.matrix("a"), net.matrix("b").copy()
    b.data = change(b.data)
    net = bl.Multiplex.from_matrices({"a": a.maximum(a.T), "b": b}, {"a": False, "b": b_directed})
    return net, bl.fit(net, "a")


@pytest.mark.parametrize(
    ("change", "b_directed"),
    [(lambda x: 1000 * x, False), (np.reciprocal, False), (np.reciprocal, True)],
    ids=["unit", "sense", "sense of a directed layer"],
)
def test_neither_the_unit_nor_the_sense_of_weights_changes_a_ranking(change, b_directed):
    before, after = (reweighted(x, b_directed)[1].rank(200) for x in (np.positive, change))
    assert before["evidence"].str.contains("weight").any()
    pd.testing.assert_frame_equal(before.drop(columns="evidence"), after.drop(columns="evidence"))


@pytest.mark.parametrize("change", [np.positive, np.reciprocal])
def test_a_weight_is_quoted_with_the_link_that_has_it(change):
    """An undirected pair may have two weights in a directed layer."""
    net, result = reweighted(change, True)
    b, quoted = net.matrix("b").toarray(), 0
    for pair in np.argwhere(np.triu(b * b.T) * (net.matrix("a").toarray() == 0))[:12].tolist():
        table = result.support(*pair, 30)
        for row in table[table["reason"] == "weight in layer b"].itertuples():
            assert f"has the weight {b[row.source, row.target]:.3g}," in row.detail
            quoted += 1
    assert quoted
