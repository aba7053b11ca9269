"""What an inner fold hides, and the non-links that it samples."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import (
    context_of,
    gaps,
    network,
    non_links,
    prepared,
    related_layers,
    tidy,
    with_kinds,
)
from planted import pair_table

import bayeslayer as bl
from bayeslayer.evidence.registry import KINDS, offered
from bayeslayer.fitting import second_stage
from bayeslayer.reranker.folds import Fold, folds_of_links, folds_of_nodes
from bayeslayer.reranker.negative_sampler import NegativeSampler


@given(st.integers(0, 999), st.booleans())
def test_folds_hide_real_links_and_each_at_most_once(seed, directed):
    net = network(30, directed, seed=seed)
    links, times = net.matrix("a").toarray(), np.zeros((30, 30))
    for fold in folds_of_links(prepared(net)[0], np.random.default_rng(seed)):
        hidden = np.zeros((30, 30))
        hidden[fold.hidden] = 1
        hidden = tidy(hidden, directed)
        assert (fold.target.links.toarray() + hidden == links).all()
        assert fold.share == pytest.approx(hidden.sum() / links.sum())
        times += hidden
    assert times.max() == 1


@pytest.mark.parametrize("directed", [True, False])
def test_a_fold_of_nodes_takes_them_for_never_measured(directed):
    net, unmeasured = gaps(network(30, directed))
    folds = list(folds_of_nodes(prepared(net, **unmeasured)[0], np.random.default_rng(0)))
    assert sum(fold.nodes for fold in folds).tolist() == [1] * 29 + [0]
    for fold in folds:
        keep = np.outer(~fold.nodes, ~fold.nodes)
        assert (fold.target.links.toarray() == net.matrix("a").toarray() * keep).all()
        assert not fold.target.measured[fold.nodes].any()
    assert not list(folds_of_nodes(prepared(net)[0], np.random.default_rng(0)))


def with_every_kind(net):
    """Return data on pairs, and keys with each optional kind whether or not it would be offered."""
    table = pair_table(np.triu(net.matrix("d").toarray()), "number")
    table["category"] = table["number"].map("class {}".format)
    own, other = ((name, int(net.is_directed(name)), 0, 0) for name in "ab")
    return table, (
        *offered(context_of(net), standard_only=True),
        ("weights", ("b", 1), ("c", -1)),
        ("pair data", "number", -1),
        ("pair data", "category", 0),
        ("chain", own, other),
        ("chain", other, own, other),
        ("layer similarity", *other),
        ("long paths",),
    )


@pytest.mark.parametrize("directed", [True, False])
def test_a_fold_is_the_same_whether_or_not_its_hidden_links_exist(directed, monkeypatch):
    """So neither its similarities, nor its first stage, nor its features can have seen them."""
    layers = related_layers(40, directed, layers=4, counts=True)
    net = bl.Multiplex.from_matrices(layers, directed)
    data, keys = with_every_kind(net)
    monkeypatch.setattr(second_stage, "offered", lambda _: keys)
    fold = next(folds_of_links(prepared(net)[0], np.random.default_rng(0)))
    (i, j), work, seen = fold.hidden, second_stage.examples_of, []

    def keep(*arguments):
        seen.append(work(*arguments))
        return seen[-1]

    monkeypatch.setattr(second_stage, "examples_of", keep)
    for kept in (len(i), 10):
        shown = fold.target.links.toarray()
        shown[i[:kept], j[:kept]] = 1
        net = bl.Multiplex.from_matrices(layers | {"a": tidy(shown, directed)}, directed)
        own = Fold(fold.target, (i[:kept], j[:kept]), 0.1)
        monkeypatch.setattr(second_stage, "folds_of_links", lambda *_, own=own: [own])
        bl.fit(net.with_pair_data(data), "a")
    all_hidden, ten_hidden = seen
    unseen = {kind.KIND for kind in KINDS} - {
        x.evidence[0] for x in all_hidden.values if x.evidence
    }
    assert unseen <= {"consensus", "similarity", "attribute", "reverse"}
    np.testing.assert_allclose(all_hidden.rates[:10], ten_hidden.rates[:10], rtol=1e-4)
    for feature, values in all_hidden.values.items():
        np.testing.assert_allclose(values[:10], ten_hidden.values[feature][:10], 1e-4, 1e-4)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("around", [None, np.arange(24) < 6])
def test_a_non_link_turns_up_as_often_as_its_weight_says(directed, around):
    net, pairs = with_kinds(network(24, directed))
    context, way = context_of(net), int(directed)
    chain = "chain", ("b", way, 0, 2), ("c", -way, 2, 1)
    keys = *offered(context, standard_only=True), chain, ("long paths",)
    sampler, rng = NegativeSampler(context, keys, around, 15), np.random.default_rng(0)
    times = np.zeros((24, 24))
    for _ in range(400):
        times[sampler.draw(context.target, rng)] += 1
    i, j = non_links(net)
    possible = (pairs[i, j] > 0) & (True if around is None else around[i] | around[j])
    i, j = i[possible], j[possible]
    assert times[i, j].sum() == times.sum()
    chance = 1 / sampler.importance_weights(i, j)
    errors = (times[i, j] / 400 - chance) / np.sqrt(chance * (1 - chance) / 400)
    assert abs(errors).max() < 4.5
    assert errors.std() < 1.3
