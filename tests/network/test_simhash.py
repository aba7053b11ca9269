import hashlib

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import network

import bayeslayer as bl
from bayeslayer.network.simhash import centralities
from bayeslayer.utils.settings import METRICS


def of(graph):
    return centralities([nx.to_scipy_sparse_array(graph, weight=None, dtype=float)])[0]


@pytest.mark.parametrize(
    "graph",
    [nx.karate_club_graph(), nx.barabasi_albert_graph(80, 2, seed=1), nx.lollipop_graph(5, 6)],
)
def test_centrality_equals_networkx(graph):
    expected = nx.eigenvector_centrality_numpy(graph)
    np.testing.assert_allclose(of(graph), [expected[node] for node in graph], atol=1e-7)


@pytest.mark.parametrize(
    ("graph", "expected"),
    [
        (nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3)), [1] * 6),
        (nx.disjoint_union(nx.cycle_graph(3), nx.empty_graph(2)), [1, 1, 1, 0, 0]),
        (nx.star_graph(4), [2, 1, 1, 1, 1]),
        (nx.path_graph(3, nx.DiGraph), [1, 2**0.5, 1]),
    ],
    ids=["disconnected", "isolated", "bipartite", "acyclic"],
)
def test_centrality_of_awkward_graphs(graph, expected):
    np.testing.assert_allclose(of(graph), expected / np.linalg.norm(expected), atol=1e-8)
    assert (of(graph) == of(graph)).all()


@pytest.mark.parametrize("bits", [7, 64, 512])
def test_similarity_equals_a_naive_simhash(bits):
    graphs = {seed: nx.barabasi_albert_graph(30, 2, seed=seed) for seed in range(3)}

    def digest(graph):
        total = np.zeros(bits)
        for node, value in nx.eigenvector_centrality_numpy(graph).items():
            octets = hashlib.shake_256(str(node).encode()).digest(bits)
            signs = [1 if bit == "1" else -1 for octet in octets for bit in f"{octet:08b}"]
            total += value * np.array(signs[:bits])
        return total

    net, own = bl.Multiplex.from_networkx(graphs), digest(graphs[0])
    hamming, pearson = (bl.similarity(net, 0, bits, metric) for metric in ("hamming", "pearson"))
    assert hamming.is_monotonic_decreasing
    for layer in (1, 2):
        other = digest(graphs[layer])
        assert hamming[layer] == np.mean((own > 0) == (other > 0))
        assert pearson[layer] == pytest.approx(np.corrcoef(own, other)[0, 1], abs=1e-6)


@pytest.mark.filterwarnings("ignore::bayeslayer.DataWarning")
@given(seed=st.integers(0, 999), directed=st.booleans())
def test_shuffling_rows_changes_no_similarity(tmp_path_factory, seed, directed):
    path = tmp_path_factory.mktemp("rows") / "links.csv"
    rows, found = network(12, directed, seed=seed, layers=5, density=0.1).to_frame(), []
    for table in (rows, rows.sample(frac=1, random_state=seed)):
        table.to_csv(path, index=False)
        net = bl.read(path, directed=directed)
        found.append([list(bl.similarity(net, "a", metric=m).items()) for m in METRICS])
    assert found[0] == found[1]


def test_a_copy_is_alike_and_an_empty_layer_is_left_out():
    graph = nx.karate_club_graph()
    net = bl.Multiplex.from_networkx({"a": graph, "copy": graph, "empty": nx.Graph()})
    assert bl.similarity(net, "a").to_dict() == {"copy": 1}
    with pytest.raises(bl.InputError, match="no links"):
        bl.similarity(net, "empty")


def test_layers_side_by_side_get_the_centralities_that_each_gets_alone():
    graphs = [
        nx.path_graph(12),
        nx.empty_graph(12),
        nx.star_graph(11),
        nx.gnm_random_graph(12, 9, 0),
    ]
    layers = [nx.to_scipy_sparse_array(graph, dtype=float) for graph in graphs]
    np.testing.assert_array_equal(centralities(layers), [centralities([x])[0] for x in layers])
