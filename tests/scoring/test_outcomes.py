"""Learning from tested pairs."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import domains, network, non_links
from scipy import sparse, special, stats

import bayeslayer as bl
from bayeslayer.calibration.expectation import expect
from bayeslayer.scoring.outcomes import Clues, learn


@pytest.fixture(scope="module")
def first():
    return bl.fit(domains(100, 10)[0], "a")


@pytest.fixture(scope="module")
def batch(first):
    return first.rank(30).assign(outcome=np.arange(30) % 3 == 0)


def unordered(table):
    return set(map(frozenset, table[["source", "target"]].to_numpy()))


def test_the_posterior_is_near_that_of_importance_sampling():
    rng = np.random.default_rng(0)
    i, j = np.triu_indices(6, 1)
    logs, found = rng.normal(size=15), rng.random(12) < 0.4
    tested, rest = (Clues(i[s], j[s], np.exp(logs[s]), {}) for s in (slice(12), slice(12, None)))
    empty = sparse.csr_array((6, 6))
    stated = learn(empty, empty, tested, found).belief(rest).probability()

    a, b, *c = rng.normal([-1, 1, *[0] * 6], [2, 0.3, *[1] * 6], (200_000, 8)).T
    c = np.array(c)
    p = special.expit(a + np.outer(logs - logs[:12].mean(), b) + c[i] + c[j])
    weights = np.where(found[:, None], p[:12], 1 - p[:12]).prod(axis=0)
    np.testing.assert_allclose(stated, p[12:] @ weights / weights.sum(), atol=0.03)


def test_rounds_find_more_than_a_fixed_list_and_their_probabilities_add_up():
    in_rounds = in_one_list = 0
    for seed in range(3):  # on one network alone the ratio runs from 1.1 to 1.4
        net, truth, _ = domains(seen=0.4, seed=seed)
        works = np.random.default_rng(1).random(len(truth)) < 0.6  # in this assay
        truth &= np.outer(works, works)
        result = bl.fit(net, "a")
        fixed, batches = result.rank(300), []
        for _ in range(10):
            pairs = result.rank(30)
            batches.append(pairs.assign(outcome=truth[pairs["source"], pairs["target"]]))
            result = result.update(batches[-1])
        tested, later = pd.concat(batches), pd.concat(batches[1:])
        assert len(unordered(tested)) == 300
        assert later["probability"].sum() == pytest.approx(later["outcome"].sum(), rel=0.25)
        in_rounds += tested["outcome"].sum()
        in_one_list += truth[fixed["source"], fixed["target"]].sum()
    assert in_rounds > 1.2 * in_one_list


@given(seed=st.integers(0, 99), cut=st.integers(1, 29))
def test_order_and_batches_do_not_matter(first, batch, seed, cut):
    mixed = batch.sample(frac=1, random_state=seed)
    turned = mixed[cut:].rename(columns={"source": "target", "target": "source"})
    pairs = first.nodes[0], first.nodes[1:]
    in_two = first.update(mixed[:cut]).update(turned).score(*pairs)
    assert (in_two == first.update(batch).score(*pairs)).all()


def test_an_update_leaves_the_old_result_as_it_was(first, batch):
    before = first.rank(40)
    result = first.update(batch)
    table = result.rank(40)
    assert first.rank(40).equals(before)
    assert not unordered(table) & unordered(batch)
    low, high = table.attrs["expected_interval"]
    assert low < table.attrs["expected_links"] == pytest.approx(table["probability"].sum())
    assert table.attrs["expected_links"] < high
    pair = table["source"][0], table["target"][0]
    assert result.explain(*pair).sum() == pytest.approx(table["score"][0])
    status = [status for *_, status in result.to_networkx().edges(data="status")]
    assert status.count("confirmed") == 10


@pytest.mark.parametrize(("outcome", "low", "high"), [(False, 0, 0.15), (True, 0.7, 1)])
def test_a_batch_of_one_outcome(first, batch, outcome, low, high):
    stated = first.update(batch.assign(outcome=outcome)).rank(10)["probability"]
    assert stated.between(low, high, inclusive="neither").all()


@pytest.mark.parametrize("words", [("yes", "No "), (1, 0), (1.0, 0.0), ("TRUE", "false")])
def test_outcomes_as_people_write_them(first, batch, words):
    written = batch.assign(outcome=[*np.where(batch["outcome"], *words)[:-1].tolist(), None])
    assert first.update(written).rank().equals(first.update(batch[:-1]).rank())


def test_a_repeat_counts_once_and_a_contradiction_as_found(first, batch):
    once = first.update(batch)
    assert once.update(batch).rank().equals(once.rank())
    with pytest.warns(bl.DataWarning, match="both outcomes"):
        assert once.update(batch[:1].assign(outcome=False)).rank().equals(once.rank())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.assign(outcome="maybe"), "row 1: the outcome is 'maybe'"),
        (lambda table: table.assign(source="nobody"), "nobody"),
        (lambda table: table.assign(source=table["target"]), "with itself"),
        (lambda table: table.drop(columns="outcome"), "column named outcome"),
        (lambda table: table.to_numpy(), "give a DataFrame"),
    ],
)
def test_bad_outcomes(first, batch, change, message):
    with pytest.raises(bl.InputError, match=message):
        first.update(change(batch))


def test_upper_favours_the_pairs_that_are_less_sure(first, batch):
    result = first.update(batch)
    bold, safe = (result.rank(20, by) for by in ("upper", "lower"))
    assert bold["upper"].is_monotonic_decreasing
    assert (bold["upper"] / bold["lower"]).mean() > (safe["upper"] / safe["lower"]).mean()


def test_only_probabilities_without_outcomes_assume_links_missing_at_random(first, batch):
    assert "missing at random" in first.rank(missing=0.3).attrs["notes"][0]
    assert "not used" in first.update(batch).rank(missing=0.3).attrs["notes"][0]


def test_a_sampled_fit_and_the_papers_model_learn_too(net, sampled):
    i, j = non_links(net)
    tests = pd.DataFrame({"source": i[:20], "target": j[:20], "outcome": np.arange(20) < 5})
    assert bl.fit(net, "a", "mle").update(tests).rank()["probability"].between(0, 1).all()
    result = sampled.update(tests)
    table = result.rank(5)
    draws = result.draws(table["source"], table["target"])
    np.testing.assert_allclose(draws.mean(axis=(0, 1)), table["score"], rtol=1e-4)


def test_a_known_link_is_set_aside():
    net = network(20)
    rows = pd.DataFrame({"source": [0, non_links(net)[0][0]], "target": [1, non_links(net)[1][0]]})
    result = bl.fit(net, "a")
    with pytest.warns(bl.DataWarning, match="already has as a link"):
        both = result.update(rows.assign(outcome=False))
    assert both.rank().equals(result.update(rows[1:].assign(outcome=False)).rank())


@pytest.mark.parametrize(("a", "b"), [(3e6, 7e6), (6, 14)], ids=["binomial", "beta-binomial"])
def test_the_interval_of_a_list_is_that_of_a_known_distribution(a, b):
    table = pd.DataFrame({"probability": np.full(200, 0.3)})
    expect(table, shared_variance=200 * 199 * stats.beta(a, b).var())
    expected = stats.betabinom(200, a, b).ppf([0.05, 0.95])
    np.testing.assert_allclose(table.attrs["expected_interval"], expected, atol=1)
