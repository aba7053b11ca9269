import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import context_of, gaps, network, non_links, prepared, related_layers
from scipy import sparse

import bayeslayer as bl
from bayeslayer.evidence import core
from bayeslayer.evidence.context import GraphContext
from bayeslayer.evidence.registry import build_channels
from bayeslayer.linalg import sparse_product
from bayeslayer.network.multiplex import parts_of
from bayeslayer.network.target import describe_target


def channels_of(net, **options):
    return {c.name: c for c in build_channels(context_of(net, **options))}


@given(st.integers(0, 999), st.booleans(), st.booleans(), st.sampled_from([0.02, 0.1, 0.4]))
def test_no_channel_sees_its_own_pairs_link(seed, directed, large, density):
    net, unmeasured = gaps(network(10, directed, seed=seed, density=density))
    target, auxiliary, _ = prepared(net, **unmeasured)
    i, j = non_links(net)
    pair = np.random.default_rng(seed).choice(np.flatnonzero(target.is_known(i, j)), 1)
    i, j = i[pair], j[pair]
    added = sparse.csr_array(([1.0], (i, j)), shape=(10, 10))
    linked = bl.Multiplex(
        parts_of(net).with_weights("a", target.links + (added if directed else added + added.T))
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bayeslayer.evidence.channel.DENSE_NODES", 0 if large else 10)
        if large:  # a core of five or six nodes
            patch.setattr(core, "MOST_NODES", 7)
            patch.setattr(core, "LEAST_NODES", 5)
        before = build_channels(GraphContext(target, auxiliary))
        after = build_channels(GraphContext(describe_target(linked, "a", **unmeasured), auxiliary))
    for old, new in zip(before, after, strict=True):
        # Equal but for the last digit of float32, and a zero stays exactly zero.
        np.testing.assert_allclose(new.at(i, j), old.at(i, j), rtol=3e-7, err_msg=old.name)


@pytest.mark.parametrize("directed", [True, False])
def test_every_view_of_a_channel_agrees(directed, as_if_large, monkeypatch):
    monkeypatch.setattr(sparse_product, "_HUB_DEGREE", 8)
    monkeypatch.setattr(sparse_product, "_LONG_COLUMN", 4)
    monkeypatch.setattr("bayeslayer.utils.memory.BLOCK", 100)
    i, j = np.nonzero(1 - np.eye(25))
    scale = np.random.default_rng(0).random(25)
    for name, channel in channels_of(network(25, directed)).items():
        whole = channel.dense()
        assert whole.min() == 0, name
        assert directed or np.allclose(whole, whole.T), name
        np.testing.assert_allclose(channel.at(i, j), whole[i, j], atol=1e-12, err_msg=name)
        np.testing.assert_allclose(channel.transposed().dense(), whole.T, atol=1e-12)
        assert (channel.row_bounds(scale) >= (whole * scale).max(axis=1) - 1e-9).all(), name
        for rows, columns in [(np.arange(15), np.arange(18, 25)), (np.arange(7), np.arange(9, 25))]:
            strip = channel.with_columns(columns)
            block = strip.rows(rows).toarray()
            block += strip.outer[0][rows] @ strip.outer[1].T if strip.outer else 0
            np.testing.assert_allclose(block, whole[np.ix_(rows, columns)], atol=1e-9)


def test_neighbours_and_paths_equal_a_count_of_walks():
    graph = related_layers(9, directed=False, density=0.5)["a"]
    channels = channels_of(bl.Multiplex.from_matrices({"a": graph}))
    degree, shared, paths = graph.sum(axis=1), np.zeros((9, 9)), np.zeros((9, 9))
    for i, k in np.transpose(graph.nonzero()):
        for m in np.setdiff1d(graph[k].nonzero(), i):
            shared[i, m] += 1 / degree[k]
            for j in np.setdiff1d(graph[m].nonzero(), [i, k]):
                paths[i, j] += 1 / np.sqrt(degree[k] * degree[m])
    np.testing.assert_allclose(channels["shared neighbours"].dense(), shared, rtol=1e-6)
    np.testing.assert_allclose(channels["paths of three links"].dense(), paths, rtol=1e-6)


def test_an_undirected_target_sees_directed_layers_both_ways():
    layers = {"a": related_layers(directed=False)["a"], "b": related_layers()["b"]}
    held = channels_of(bl.Multiplex.from_matrices(layers))["also in layer b"].dense()
    assert (held == np.maximum(layers["b"], layers["b"].T)).all()


@pytest.mark.parametrize("directed", [True, False])
def test_isolated_nodes_change_no_channel(directed):
    layers = related_layers(30, directed)
    padded = {name: np.pad(layer, (0, 1200)) for name, layer in layers.items()}
    small, large = (channels_of(bl.Multiplex.from_matrices(x, directed)) for x in (layers, padded))
    i, j = np.nonzero(1 - np.eye(30))
    assert list(small) == list(large)
    for name, channel in small.items():
        np.testing.assert_allclose(large[name].at(i, j), channel.at(i, j), 1e-5, err_msg=name)
