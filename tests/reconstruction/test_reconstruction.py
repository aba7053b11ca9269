"""Completed layers of synthetic networks, against NetworkX and against the hidden truth."""

import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import gaps, network, non_links, tidy, with_kinds
from scipy import sparse

import bayeslayer as bl
from bayeslayer.reconstruction.neighbourhood import Neighbourhoods
from bayeslayer.reconstruction.whole import brief_summary
from bayeslayer.result import fitted_of


def adjacency(graph, nodes):
    return nx.to_numpy_array(graph, nodes, weight=None)


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


@pytest.fixture(scope="module", autouse=True)
def few_layers():
    """Take the probabilities from fewer layers, for speed. ``all_layers`` undoes this."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bayeslayer.reconstruction.whole._TALLIED_LINKS", 0)
        patch.setattr("bayeslayer.reconstruction.whole._LEAST_TALLIED", 8)
        yield


@pytest.fixture
def all_layers(monkeypatch):
    monkeypatch.setattr("bayeslayer.reconstruction.whole._LEAST_TALLIED", 100)


@pytest.fixture(scope="module")
def result(net):
    return bl.fit(net, "a", refine=False)


@pytest.fixture(scope="module")
def whole(result):
    return result.reconstruct(0.3)


@pytest.fixture
def in_bulk(monkeypatch):
    """List only every third open pair, so that the others are faint, as in a large layer."""
    from bayeslayer.reconstruction import chances

    every = chances.scored_pairs
    monkeypatch.setattr(chances, "scored_pairs", lambda *given: [x[::3] for x in every(*given)])
    monkeypatch.setattr(chances, "is_exact", lambda *_: False)
    monkeypatch.setattr(chances, "_SAMPLE", 5000)


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("large", [False, True])
def test_a_layer_has_the_known_links_and_no_pair_that_is_ruled_out(directed, large, request):
    if large:
        request.getfixturevalue("in_bulk")
    net, allowed = with_kinds(network(24, directed, density=0.3))
    free = [pair for pair in np.transpose(non_links(net)).tolist() if allowed[tuple(pair)]]
    absent, failed, found = free[:15], free[15:25], free[25:28]
    result = bl.fit(net, "a", absent=absent, unknown=free[28:40], refine=False)
    tested = pd.DataFrame(failed + found, columns=["source", "target"])
    whole = result.update(tested.assign(outcome=[False] * 10 + [True] * 3)).reconstruct((0.4, 0.6))
    for i, j in absent + failed:
        allowed[i, j] = 0
    allowed = allowed if directed else allowed * allowed.T
    known = net.matrix("a").toarray() > 0

    for graph in whole.sample(4):
        drawn, status = adjacency(graph, net.nodes), nx.get_edge_attributes(graph, "status")
        assert list(graph) == net.nodes
        assert graph.is_directed() == directed
        assert drawn[known].all()
        assert not drawn[allowed == 0].any()
        assert {pair for pair in status if status[pair] == "confirmed"} == set(map(tuple, found))
        assert all(known[pair] == (status[pair] == "observed") for pair in status)
        assert "predicted" in status.values()
    matrix = dense(whole.matrix())
    assert (matrix[known] == 1).all()
    assert (matrix[tuple(np.transpose(found))] == 1).all()
    assert not matrix[allowed == 0].any()


def test_one_seed_gives_one_result(result, whole, tmp_path):
    def edges(whole, draws, seed):
        return [sorted(graph.edges) for graph in whole.sample(draws, seed)]

    first = edges(whole, 3, 5)
    assert first[0] != first[1]
    assert edges(whole, 3, 6) != first
    assert edges(whole, 4, 5)[:3] == first
    result.save(tmp_path / "a.fit")
    assert edges(bl.load(tmp_path / "a.fit").reconstruct(0.3), 3, 5) == first
    assert edges(pickle.loads(pickle.dumps(result.reconstruct(0.3))), 3, 5) == first


@pytest.mark.parametrize("directed", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_share_of_draws_with_a_pair_follows_its_probability(directed, all_layers):
    result = bl.fit(network(20, directed, density=0.15), "a", refine=False)
    whole = result.reconstruct(0.3)
    share = np.mean([adjacency(graph, result.nodes) for graph in whole.sample(100, 1)], axis=0)
    p = whole.matrix()
    share, p = share[(p > 0) & (p < 1)], p[(p > 0) & (p < 1)]
    assert share.sum() == pytest.approx(p.sum(), rel=0.08)
    # Other draws than those that gave the matrix differ from it by little more than chance.
    assert np.mean((share - p) ** 2 / (p * (1 - p) / 100)) < 1.6
    for part in np.array_split(np.argsort(p), 8):
        assert share[part].mean() == pytest.approx(p[part].mean(), abs=0.02, rel=0.15)


def test_the_matrix_has_the_missing_share_and_is_near_the_ranking(net, result, whole):
    matrix, ranking = whole.matrix(), result.rank(20, missing=0.3)
    assert matrix.sum() == pytest.approx(net.matrix("a").nnz / 0.7, rel=0.005)
    p = matrix[ranking["source"], ranking["target"]]
    assert p.mean() == pytest.approx(ranking["probability"].mean(), rel=0.35)
    assert result.directed or (matrix == matrix.T).all()


@pytest.mark.slow
def test_faint_pairs_get_their_share_in_bulk(result, all_layers, request):
    whole = result.reconstruct(0.3)
    request.getfixturevalue("in_bulk")
    large = result.reconstruct(0.3)
    matrix, exact = large.matrix(), whole.matrix()
    assert sparse.issparse(matrix)
    listed = matrix.toarray() > 0
    assert abs(matrix.toarray() - exact)[listed & (exact < 1)].mean() < 0.02
    expected = large.nodes(2)["expected"]
    assert expected.sum() == pytest.approx(whole.nodes(2)["expected"].sum())
    drawn = np.mean([adjacency(graph, result.nodes) for graph in large.sample(30)], axis=0)
    assert drawn[~listed].sum() == pytest.approx(exact[~listed].sum(), rel=0.2)


def test_the_statistics_are_those_of_networkx(whole):
    def undirected(function):
        return lambda graph: function(nx.Graph(graph))

    oracles = {
        "links": nx.number_of_edges,
        "degree sd": undirected(lambda graph: np.std([d for _, d in graph.degree])),
        "largest degree": undirected(lambda graph: max(d for _, d in graph.degree)),
        "isolated nodes": nx.number_of_isolates,
        "triangles": undirected(lambda graph: sum(nx.triangles(graph).values()) / 3),
        "transitivity": undirected(nx.transitivity),
        "mean clustering": undirected(nx.average_clustering),
        "pairs within two steps": undirected(lambda graph: nx.power(graph, 2).size()),
        "components": undirected(nx.number_connected_components),
        "largest component": undirected(lambda x: max(map(len, nx.connected_components(x)))),
    }
    graphs = whole.sample(5)
    if graphs[0].is_directed():
        oracles["reciprocity"] = nx.reciprocity
    drawn, table = whole.statistics(5), whole.summary(5, interval=0.5, size=nx.number_of_edges)
    assert set(drawn) == set(oracles)
    for name, oracle in oracles.items():
        assert drawn[name].tolist() == pytest.approx([oracle(graph) for graph in graphs]), name
    assert list(table) == ["observed", "mean", "lower", "upper"]
    assert table.loc["size"].tolist() == table.loc["links"].tolist()
    links = np.sort(drawn["links"])
    assert table.loc["links", "lower"] == links[:2].mean()
    assert table.loc["links", "upper"] == links[-2:].mean()


def test_the_nodes_table_adds_up_the_matrix(net, result, whole):
    table, known = whole.nodes(8), net.matrix("a").toarray()
    assert table["expected"].is_monotonic_decreasing
    assert (table["lower"] <= table["expected"]).all()
    assert (table["expected"].round() <= table["upper"]).all()
    for column, matrix in (("known", known), ("expected", whole.matrix() - known)):
        degrees = matrix.sum(axis=1) + result.directed * matrix.sum(axis=0)
        assert table[column].sort_index().tolist() == pytest.approx(degrees)


def test_a_range_widens_the_interval_of_the_links(result, whole):
    def width(whole):
        return np.ptp(whole.summary(19).loc["links", ["lower", "upper"]].to_numpy())

    assert width(result.reconstruct((0.05, 0.55))) > 1.5 * width(whole)


def test_a_sampled_fit_lends_its_doubt_and_keeps_its_probabilities(sampled):
    whole = sampled.reconstruct(0.3)
    ranking, odds = sampled.rank(20, missing=0.3), whole._measured.odds
    listed = np.searchsorted(whole._measured.codes, ranking["source"] * 20 + ranking["target"])
    p = odds[:, listed] / (1 + odds[:, listed])
    assert p.mean(axis=0) == pytest.approx(ranking["probability"], abs=1e-3)
    assert (p.std(axis=0) > 0.02).all()
    assert len(whole.sample(2)) == 2


def test_pairs_never_measured_get_links_beyond_the_missing_share(net):
    net, options = gaps(net)
    whole = bl.fit(net, "a", refine=False, **options).reconstruct(0.2)
    matrix, new = whole.matrix(), net.nodes[-1]
    degrees = [graph.degree(new) for graph in whole.sample(20)]
    assert np.mean(degrees) == pytest.approx(whole.nodes(20).loc[new, "expected"], rel=0.3)
    assert matrix[-1].sum() > 1
    for i, j in options["unknown"]:
        matrix[i, j] = 0
        matrix[j, i] *= net.is_directed("a")
    assert matrix[:-1, :-1].sum() == pytest.approx(net.matrix("a").nnz / 0.8, rel=0.005)


def test_names_reach_the_tables_and_the_graphs(net):
    named = net.with_names({node: f"gene {node}" for node in net.nodes})
    whole = bl.fit(named, "a", refine=False).reconstruct(0.2)
    assert whole.nodes(1).loc[3, "name"] == whole.sample(1)[0].nodes[3]["name"] == "gene 3"


def test_large_graphs_are_built_when_they_are_read(whole, monkeypatch):
    kept = whole.sample(3)
    monkeypatch.setattr("bayeslayer.reconstruction.graphs._MOST_KEPT", 0)
    built = whole.sample(3)
    assert isinstance(kept, list)
    assert not isinstance(built, list)
    assert all(nx.utils.graphs_equal(*two) for two in zip(built[1:], kept[1:], strict=True))


def test_a_statistic_may_be_infinite_and_few_draws_get_a_note(whole):
    table = whole.summary(4, far=lambda graph: np.inf)
    assert table.loc["far"].tolist() == [np.inf] * 4
    assert "at least 19" in table.attrs["notes"][1]


@pytest.mark.parametrize("name", ["format1_map", "format1_gibbs", "format2_drugs_tested"])
def test_an_old_saved_fit_is_completed_and_audited(name):
    result = bl.load(Path(__file__).parents[1] / "storage" / "saved" / f"{name}.fit")
    links = result.reconstruct(0.3).summary(2).loc["links"]
    assert links["mean"] > links["observed"]
    assert (result.audit(3)["support"] > 0).all()


def test_bad_input_is_refused(result, whole):
    for missing in (0, 1, "0.3", None, True, (0.4, 0.2), (0.1, 0.2, 0.3), (0.1, np.nan), ()):
        with pytest.raises(bl.InputError, match="missing is"):
            result.reconstruct(missing)
    with pytest.raises(bl.InputError, match="could still be links; lower it"):
        result.reconstruct(0.99)
    with pytest.raises(bl.InputError, match="found 20 already; raise it"):
        result.update(result.rank(20).assign(outcome=True)).reconstruct(0.01)
    assert brief_summary(fitted_of(result), 0.99) is None
    for options, cause in [
        ({"draws": 0}, "draws is 0"),
        ({"seed": -1}, "seed is -1"),
        ({"interval": 1}, "interval is 1"),
        ({"size": 3}, "give a function"),
        ({"degrees": lambda graph: dict(graph.degree)}, "gave a dict"),
    ]:
        with pytest.raises(bl.InputError, match=cause):
            whole.summary(**options)
    paper = bl.load(Path(__file__).parents[1] / "storage" / "saved" / "format1_paper_svi.fit")
    for work in (lambda: paper.reconstruct(0.2), paper.audit):
        with pytest.raises(bl.InputError, match="use the model adaptive"):
            work()


@settings(max_examples=8)
@given(st.integers(3, 7), st.booleans(), st.floats(0.05, 0.9), st.integers(0, 99))
def test_any_tiny_layer_is_completed_or_refused(n, directed, missing, seed):
    links = np.random.default_rng(seed).random((n, n)) < seed / 99
    links[0, 1] = True
    links = tidy(links, directed)
    result = bl.fit(bl.Multiplex.from_matrices({"a": links}, directed), "a", max_iter=5, tol=0)
    try:
        whole = result.reconstruct(missing)
    except bl.InputError:
        assert links.sum() / (1 - missing) > n * (n - 1)
        return
    assert (whole.matrix() >= links).all()
    assert (whole.matrix() <= 1 - np.eye(n)).all()
    assert all((adjacency(graph, range(n)) >= links).all() for graph in whole.sample(2))


@settings(max_examples=10)
@given(st.booleans(), st.integers(0, 99))
def test_a_link_is_described_as_it_would_be_were_it_open(directed, seed):
    links = tidy(np.random.default_rng(seed).random((9, 9)) < 0.25, directed)
    links[0, 1], links[1, 0] = 1, not directed
    without = links.copy()
    without[0, 1] = without[1, 0] = 0
    linked, open_ = (
        Neighbourhoods((each if directed else np.triu(each)).nonzero(), 9, directed, True)
        for each in (links, without)
    )
    own, (open_,) = linked.of_links()[0], open_.of_open(np.array([0]), np.array([1]))[0]
    assert own == pytest.approx(open_)
    after, before = (nx.from_numpy_array(each + each.T) for each in (links, without))
    assert own[0] == len(list(nx.common_neighbors(before, 0, 1)))
    assert own[-1] == nx.power(after, 2).size() - nx.power(before, 2).size()


@pytest.mark.slow
def test_intervals_hold_the_truth_of_directed_layers_reciprocity_too():
    """Synthetic layers of friendships, which are local and mostly mutual."""
    names, inside, raised = ["links", "degree sd", "transitivity", "reciprocity"], [], []
    for seed in range(16):
        rng = np.random.default_rng(seed)
        places = rng.random((70, 2))
        distance = np.linalg.norm(places[:, None] - places, axis=2)
        friends = tidy(rng.random((70, 70)) < np.exp(-((distance / 0.2) ** 2)), False)
        truth = friends * (rng.random((70, 70)) < 0.8)
        seen = truth * (rng.random((70, 70)) < 0.65)
        result = bl.fit(bl.Multiplex.from_matrices({"a": seen}, True), "a")
        table = result.reconstruct(0.35).summary(39).loc[names]
        graph = nx.from_numpy_array(truth, create_using=nx.DiGraph)
        plain = nx.Graph(graph)
        spread = np.std([degree for _, degree in plain.degree])
        true = [graph.size(), spread, nx.transitivity(plain), nx.reciprocity(graph)]
        inside.append((table["lower"] <= true) & (true <= table["upper"]))
        raised.append(table["mean"] / true)
    assert (np.mean(inside, axis=0) >= 0.7).all(), np.mean(inside, axis=0)
    # In layers this small the prior of the tilt leaves transitivity about 5% low.
    assert np.allclose(np.mean(raised, axis=0), 1, atol=0.08)
