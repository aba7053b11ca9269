"""Chains across layers, and the search for them, against products of dense matrices."""

from functools import reduce
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import context_of, non_links, related_layers, tidy
from planted import by_chain, features_of, scattered

import bayeslayer as bl
from bayeslayer.evidence import typed_paths
from bayeslayer.evidence.kinds.chains import LayerChain
from bayeslayer.evidence.kinds.layer_similarity import LayerSimilarity
from bayeslayer.evidence.samples import swapped_links
from bayeslayer.evidence.typed_paths import reversed_path, telling_paths

N = 14
WAYS = {"b": (1, -1), "c": (0,)}


def mixed(directed, seed, n_kinds, n=N, density=0.3):
    """Layer b has a direction and c has none, whichever the target has."""
    one_way, both = (related_layers(n, x, seed, density=density) for x in (True, False))
    layers = {"a": (one_way if directed else both)["a"], "b": one_way["b"], "c": both["c"]}
    return with_layers(layers, directed, n_kinds)


def with_layers(layers, directed, n_kinds):
    net = bl.Multiplex.from_matrices(layers, {"a": directed, "b": True, "c": False})
    if n_kinds > 1:
        net = net.with_kinds({node: f"kind {node % n_kinds}" for node in net.nodes})
    return net, context_of(net)


def planted_mixed(directed, n_kinds):
    """Layer a follows b and then c, among 40 nodes."""
    net = mixed(directed, 0, 1, 40, 0.06)[0]
    b, c = (net.matrix(name).toarray() for name in "bc")
    layers = {"a": tidy(b @ c > 0, directed), "b": b, "c": c}
    return with_layers(layers, directed, n_kinds)


def dense_hop(net, context, hop):
    (layer, way, start, to), kind = hop, context.target.blocks.kind
    links = net.matrix(layer).toarray()
    links = (links.T if way < 0 else links) * np.outer(kind == start, kind == to)
    return links / np.sqrt(np.outer(links.sum(axis=1), links.sum(axis=0)).clip(1))


@st.composite
def chains(draw):
    directed, n_kinds = draw(st.booleans()), draw(st.integers(1, 2))
    stops = draw(st.lists(st.integers(0, n_kinds - 1), min_size=3, max_size=4))
    ways = WAYS | {"a": (1, -1) if directed else (0,)}
    hops = st.sampled_from([(layer, way) for layer in "bca" for way in ways[layer]])
    path = tuple((*draw(hops), *kinds) for kinds in pairwise(stops))
    return *mixed(directed, draw(st.integers(0, 999)), n_kinds), path


def dense_chain(net, context, path):
    whole = reduce(np.matmul, [dense_hop(net, context, hop) for hop in path])
    return whole if context.target.directed or path == reversed_path(path) else whole + whole.T


@given(chains())
def test_a_chain_is_a_product_of_scaled_layers(case):
    net, context, path = case
    expected, (i, j) = dense_chain(net, context, path), non_links(net)
    [found] = features_of(context, (LayerChain.KIND, *path), i, j).values()
    np.testing.assert_allclose(found, expected[i, j], 1e-5, 1e-9)
    [proposal] = LayerChain(context, *path).proposals()
    np.testing.assert_allclose(reduce(np.matmul, (x.toarray() for x in proposal)), expected, 1e-5)


@given(chains())
def test_a_chains_witnesses_are_its_links_in_their_direction(case):
    net, context, path = case
    chain, (i, j) = LayerChain(context, *path), non_links(net)
    found, layers = chain.witnesses(i, j, 2), {x: net.matrix(x).toarray() for x in net.layers}
    for each in found:
        assert (each.route[0], each.route[-1]) == (i[each.pair], j[each.pair])
        assert len(set(each.route)) == len(path) + 1
        steps = chain.steps(each)
        assert sorted(step.layers[0] for step in steps) == sorted(hop[0] for hop in path)
        assert all(layers[step.layers[0]][step.source, step.target] for step in steps)
    if len(path) == 2:
        joined = np.flatnonzero(dense_chain(net, context, path)[i, j])
        assert {each.pair for each in found} == set(joined)


@pytest.mark.parametrize(("directed", "n_kinds"), [(True, 1), (False, 1), (True, 2)])
def test_the_search_scores_each_typed_path_as_brute_force_does(directed, n_kinds, monkeypatch):
    for name in ("_BRANCHES", "_WALKS_A_PAIR"):
        monkeypatch.setattr(typed_paths, name, 10**6)
    net, context = planted_mixed(directed, n_kinds)
    ways, kinds = WAYS | {"a": (1, -1) if directed else (0,)}, range(n_kinds)
    hops = [(x, way, *ends) for x in ways for way in ways[x] for ends in product(kinds, kinds)]
    dense = {hop: dense_hop(net, context, hop) for hop in hops}
    i, j, _, other = swapped_links(context)

    def strength(path, i, j):
        """Add up the walks that meet neither end on their way."""
        inner = (np.arange(40) != i[:, None]) & (np.arange(40) != j[:, None])
        walks = dense[path[0]][i] * inner
        if len(path) == 3:
            walks = walks @ dense[path[1]] * inner
        return np.vecdot(walks, dense[path[-1]].T[j]) ** 0.25

    expected = {}
    for path in [*product(hops, repeat=2), *product(hops, repeat=3)]:
        if all(a[3] == b[2] for a, b in pairwise(path)):
            gain = strength(path, i, j) - strength(path, i, other)
            expected[path] = gain.sum() / (np.linalg.norm(gain) + 1e-9)
    found = telling_paths(context)
    assert len(found) > 2
    assert list(found.values()) == sorted(found.values(), reverse=True)
    assert found == pytest.approx({path: expected[path] for path in found}, abs=1e-4)
    if not directed:
        found = found | {reversed_path(path): z for path, z in found.items()}
    least = min(found.values()) + 1e-4
    assert all(found[path] > z - 1e-4 for path, z in expected.items() if z > least)


@pytest.mark.parametrize("hops", [2, 3])
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("kinds", [True, False])
def test_a_planted_chain_is_offered_first(hops, directed, kinds):
    best = next(iter(LayerChain.offered(context_of(by_chain(200, hops, directed, kinds).net))))
    ways = [1, -1, 1] if directed else [0, 0, 0]
    planted = list(zip("bcd", ways, strict=True))[:hops]
    assert [hop[:2] for hop in best] in [planted, planted[::-1]][: 2 - directed]


def test_a_chain_is_found_among_more_layers_than_are_chosen_as_similar():
    net, rng = by_chain(300, directed=True).net, np.random.default_rng(1)
    layers = {name: net.matrix(name) for name in net.layers}
    layers |= {k: scattered(rng, 300, 300, True).sign() for k in range(20)}
    context = context_of(bl.Multiplex.from_matrices(layers, True), n_similar=1)
    assert next(iter(LayerChain.offered(context))) == (("b", 1, 0, 0), ("c", -1, 0, 0))


@settings(max_examples=10)
@given(st.integers(0, 999), st.booleans(), st.sampled_from([("b", 1), ("b", -1), ("c", 0)]))
def test_similar_partners_in_one_layer_equal_their_definition(seed, directed, hop):
    (net, context), hop = mixed(directed, seed, 1), (*hop, 0, 0)
    rows, a = dense_hop(net, context, hop) > 0, net.matrix("a").toarray()
    alike = (rows[:, None] & rows).sum(2) / (rows[:, None] | rows).sum(2).clip(1) * (1 - np.eye(N))
    i, j = context.oriented(*non_links(net))
    found = features_of(context, (LayerSimilarity.KIND, *hop), i, j)
    for end, own, votes in (("source", i, alike[i] * a.T[j]), ("target", j, alike[j] * a[i])):
        expected = {
            "degree": rows.sum(axis=1)[own],
            "nearest partner": votes.max(axis=1),
            "squared votes": (votes**2).sum(axis=1),
        }
        for name, x in expected.items():
            np.testing.assert_allclose(found[f"partners along {hop!r}: {name}, {end}"], x, 1e-5)
