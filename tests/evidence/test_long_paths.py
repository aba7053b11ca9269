"""Long paths against NetworkX and SciPy's matrix exponential."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import context_of, network, non_links
from planted import features_of, lattice, scattered
from scipy import linalg

import bayeslayer as bl
from bayeslayer.evidence.kinds import long_paths
from bayeslayer.evidence.kinds.long_paths import LongPaths

few = settings(max_examples=8)


@st.composite
def sparse_layers(draw, sizes=(5, 30, 90)):
    """Draw a layer with isolated nodes and several components."""
    n, directed = draw(st.sampled_from(sizes)), draw(st.booleans())
    links = scattered(np.random.default_rng(draw(st.integers(0, 999))), n, n, directed).sign()
    net = bl.Multiplex.from_matrices({"a": links}, directed)
    context, (i, j) = context_of(net), non_links(net)
    found = features_of(context, (LongPaths.KIND,), i, j)
    found = {name.removeprefix("long paths: "): x for name, x in found.items()}
    return nx.Graph(links + links.T), context, i, j, found


def normalised(graph):
    links = nx.to_numpy_array(graph, weight=None)
    return links / np.sqrt(np.outer(links.sum(axis=0), links.sum(axis=0)).clip(1))


@few
@given(sparse_layers())
def test_components_and_landmarks_are_those_of_networkx(case):
    graph, _, i, j, found = case
    steps = nx.floyd_warshall_numpy(graph, weight=None)
    size, apart = np.isfinite(steps).sum(axis=1), np.isinf(steps[i, j])
    landmarks = np.resize(sorted(graph, key=lambda node: -graph.degree[node])[:64], 64)
    a, b = (steps.clip(max=60)[end][:, landmarks] for end in (i, j))
    bounds = {
        "upper bound": (a + b).min(axis=1),
        "lower bound": abs(a - b).max(axis=1),
        "mean gap": abs(a - b).mean(axis=1),
    }
    assert (bounds["lower bound"] <= steps[i, j]).all()
    assert (steps[i, j] <= bounds["upper bound"])[~apart].all()
    expected = {name: -np.log1p(np.where(apart, 120, x)) for name, x in bounds.items()}
    expected["apart"] = apart
    expected["smaller component"] = apart / np.minimum(size[i], size[j])
    expected["larger component"] = np.log(np.maximum(size[i], size[j]))
    for name, x in expected.items():
        np.testing.assert_allclose(found[name], x, 1e-5, err_msg=name)


@few
@given(sparse_layers(sizes=(5, 30)))
def test_walks_in_a_layer_too_small_to_cut_them_are_matrix_powers(case):
    graph, _, i, j, found = case
    step = (np.eye(len(graph)) + normalised(graph)) / 2
    for steps in (2, 4, 8):
        overlap = np.linalg.matrix_power(step, 2 * steps)[i, j]
        np.testing.assert_allclose(found[f"walks of {steps}"], np.log(overlap + 1e-8), 1e-4)


@few
@given(sparse_layers())
def test_the_heat_kernel_is_the_matrix_exponential(case):
    graph, _, i, j, found = case
    laplacian = np.eye(len(graph)) - normalised(graph)
    together = found["apart"] == 0
    for time in (4, 16, 64):
        rows = linalg.expm(-time * laplacian) @ long_paths._signs(len(graph))
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
        cosine = 1.01 - 1 / found[f"heat kernel at {time}"][together]
        np.testing.assert_allclose(cosine, np.vecdot(rows[i], rows[j])[together], atol=0.02)
        assert not found[f"heat kernel at {time}"][~together].any()


def test_the_projections_signs_are_even_and_unrelated():
    signs = long_paths._signs(20_000)
    moments = [signs.mean(axis=0), signs.T @ signs / len(signs) - np.eye(signs.shape[1])]
    moments.append(signs[1:].T @ signs[:-1] / len(signs))
    assert max(abs(each).max() for each in moments) < 4.5 / np.sqrt(len(signs))


@few
@given(sparse_layers())
def test_a_witness_is_a_shortest_path_of_four_to_eight_links(case):
    graph, context, i, j, _ = case
    steps = nx.floyd_warshall_numpy(graph, weight=None)[i, j]
    found = LongPaths(context).witnesses(i, j, 1)
    assert [each.pair for each in found] == np.flatnonzero((steps > 3) & (steps <= 8)).tolist()
    for pair, route, *_ in found:
        assert (route[0], route[-1], len(route) - 1) == (i[pair], j[pair], steps[pair])
        assert nx.is_path(graph, route)


@pytest.mark.parametrize("layer", ["lattice", "dense", "random"])
def test_long_paths_are_tried_only_where_links_close_them(layer):
    random = {"a": scattered(np.random.default_rng(0), 400, 600, False)}
    nets = {
        "lattice": lattice().net,
        "dense": network(40),
        "random": bl.Multiplex.from_matrices(random, False),
    }
    assert bool(LongPaths.offered(context_of(nets[layer]))) == (layer == "lattice")
