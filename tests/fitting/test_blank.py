"""The default model for a layer with no link."""

import numpy as np
import pytest
from networks import context_of, network, non_links, related_layers, with_kinds
from planted import assert_real_links, features_of, pairs_of, scattered, some_of
from sklearn.metrics import average_precision_score

import bayeslayer as bl
from bayeslayer.ranking import shortlist
from bayeslayer.result import fitted_of

N = 40


def emptied(directed, others_directed=None, **options):
    """Return a network whose layer a has lost all of its links, and those links."""
    others_directed = directed if others_directed is None else others_directed
    layers = related_layers(N, others_directed, layers=5, **options)
    truth, layers["a"] = layers["a"] > 0, np.zeros((N, N))
    directions = dict.fromkeys(layers, others_directed) | {"a": directed}
    return bl.Multiplex.from_matrices(layers, directions), truth if directed else truth | truth.T


@pytest.mark.parametrize("directed", [True, False])
def test_the_consensus_equals_its_definition(directed):
    net, _ = emptied(directed, density=0.1)
    mean = np.mean([net.matrix(name).toarray() for name in "bcd"], axis=0)
    context = context_of(net, similar=list("bcd"))
    i, j = context.oriented(*non_links(net))
    graph, middle = np.maximum(mean, mean.T), np.outer(mean.sum(axis=0), mean.sum(axis=1))
    expected = {
        "share": mean[i, j],
        "share, reversed": mean[j, i],
        "resource allocation": (graph / graph.sum(axis=1).clip(1e-9) @ graph)[i, j],
        "L3": (mean @ (mean.T / np.sqrt(middle.clip(1e-9))) @ mean)[i, j],
    }
    for end, own, other, links in (("source", i, j, mean), ("target", j, i, mean.T)):
        rows = links > 0
        alike = (rows[:, None] & rows).sum(2) / (rows[:, None] | rows).sum(2).clip(1)
        votes = (alike * (1 - np.eye(N)))[own] * links.T[other]
        expected[f"degree, {end}"] = links.sum(axis=1)[own]
        expected[f"opposite degree, {end}"] = links.sum(axis=0)[own]
        expected[f"share of partners, {end}"] = votes.sum(axis=1) / (links.sum(axis=0)[other] + 1)
        expected[f"nearest partner, {end}"] = votes.max(axis=1)
    found = features_of(context, ("consensus",), i, j)
    assert len(found) == len(expected)
    for name, values in expected.items():
        np.testing.assert_allclose(found[f"consensus: {name}"], values, 1e-5, err_msg=name)


@pytest.mark.parametrize("similar", [["b"], ["b", "c", "d"]], ids=["one", "three"])
@pytest.mark.parametrize(
    ("directed", "others_directed", "counts"),
    [(True, True, False), (False, False, True), (False, True, False)],
)
def test_it_beats_the_named_layers_votes_and_shows_real_links(
    similar, directed, others_directed, counts
):
    net, truth = emptied(directed, others_directed, counts=counts)
    result = bl.fit(net, "a", similar=similar, counts=counts)
    assert (fitted_of(result).reranker is not None) == (len(similar) > 1)
    assert "has no links to learn from" in result.notes[0]
    i, j = non_links(net)
    held = (net.matrix(name).toarray() > 0 for name in similar)
    votes = sum(x if directed else x | x.T for x in held)[i, j]
    found, rule = (average_precision_score(truth[i, j], x) for x in (result.score(i, j), votes))
    assert found > rule

    best = result.rank(1).iloc[0]
    pair = best["source"], best["target"]
    assert result.explain(*pair).sum() == pytest.approx(best["score"], rel=1e-4)
    assert_real_links(net, support := result.support(*pair, 30))
    assert set(similar) <= set(support["layer"])
    assert set(result.explain_layers().index[: len(similar)]) == set(similar)


def test_a_new_layer_keeps_to_the_kinds_of_the_named_one():
    net, allowed = with_kinds(network(N))
    table = bl.fit(net, "new", similar="a").rank(N * N)
    assert pairs_of(table, True) == set(zip(*allowed.nonzero(), strict=True))


def test_absent_pairs_are_not_ranked_and_unknown_ones_are():
    net, _ = emptied(True)
    first, second = bl.fit(net, "a", similar=["b", "c"]).rank(2)[["source", "target"]].to_numpy()
    result = bl.fit(net, "a", similar=["b", "c"], absent=[tuple(first)], unknown=[tuple(second)])
    assert pairs_of(result.rank(1), True) == {tuple(second)}


def test_it_learns_from_a_first_batch_and_survives_a_file(tmp_path):
    net, _ = emptied(False)
    result = bl.fit(net, "a", similar=["b", "c"])
    with pytest.raises(bl.InputError, match="it has none"):
        result.rank(missing=0.2)
    batch, rest = result.rank(60), result.rank(160)[60:]
    outcomes = (batch.assign(outcome=batch.index % 10 >= failures) for failures in (1, 9))
    lucky, unlucky = map(result.update, outcomes)
    scores = [each.score(rest["source"], rest["target"]).mean() for each in (lucky, unlucky)]
    assert scores[0] > 3 * scores[1]
    assert not pairs_of(lucky.rank(100), False) & pairs_of(batch, False)
    for each in (result, lucky):
        each.save(tmp_path / "a.fit")
        assert bl.load(tmp_path / "a.fit").rank(50).equals(each.rank(50))


def test_it_is_handed_on_as_a_graph_and_a_report(tmp_path):
    result = bl.fit(emptied(False)[0], "a", similar=["b", "c"])
    assert set(map(frozenset, result.to_networkx(7).edges)) == pairs_of(result.rank(7), False)
    bl.write_report(result, tmp_path / "a.html", result.rank(7))
    assert "has no links to learn from" in (tmp_path / "a.html").read_text(encoding="utf-8")


def test_hiding_a_whole_layer_gives_the_fit_of_an_empty_one():
    (empty, truth), similar = emptied(True), ["b", "c"]
    table = bl.evaluate(network(N, layers=5), "a", 1, 1, "adaptive", similar)
    i, j = non_links(empty)
    expected = average_precision_score(truth[i, j], bl.fit(empty, "a", similar=similar).score(i, j))
    assert table["average_precision"][0] == pytest.approx(expected, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "directed"), [(1050, True), (1450, False)])
def test_a_large_ranking_holds_the_top(n, directed):
    rng = np.random.default_rng(0)
    busy = rng.choice(n, 3 * n, p=rng.dirichlet(np.ones(n)))
    common = scattered(rng, n, 3 * n, directed, busy, busy).sign()
    layers = {name: some_of(rng, 0.5 * common, directed) for name in "bcde"}
    result = bl.fit(bl.Multiplex.from_matrices(layers, directed), "a", similar=list("bcd"))
    scores = result.score(*np.nonzero(1 - np.eye(n) if directed else np.triu(np.ones((n, n)), 1)))
    assert len(scores) > shortlist.EXACT_PAIRS
    assert (result.rank(1000)["score"] >= np.sort(scores)[-1000] * (1 - 1e-6)).sum() >= 990
