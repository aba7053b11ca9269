import numpy as np
import pandas as pd
import pytest
from networks import gaps, network, related_layers, tidy

import bayeslayer as bl
from bayeslayer.calibration import curve as calibration
from bayeslayer.calibration.leave_one_out import link_rates


def with_hidden_links(share, directed, seed=0, **options):
    layers = related_layers(120, directed, seed, layers=4, density=0.08)
    hidden = layers["a"] * tidy(
        np.random.default_rng([1, seed]).random((120, 120)) < share, directed
    )
    layers["a"] -= hidden
    return bl.fit(bl.Multiplex.from_matrices(layers, directed), "a", **options), hidden


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("share", [0.2, 0.8])
@pytest.mark.parametrize("refine", [pytest.param(True, marks=pytest.mark.slow), False])
def test_stated_probabilities_come_true(share, directed, refine):
    errors = []
    for seed in range(4):  # in one split, the share that is really hidden varies
        result, hidden = with_hidden_links(share, directed, seed, refine=refine)
        table = result.rank(400, missing=share)
        errors.append(np.mean(table["probability"] - hidden[table["source"], table["target"]]))
    assert abs(np.mean(errors)) < 0.06
    assert table["probability"].is_monotonic_decreasing
    assert table["probability"].between(0, 1, inclusive="neither").all()
    assert table.attrs["expected_links"] == pytest.approx(table["probability"].sum())


def test_a_sample_of_pairs_gives_the_curve_of_all(monkeypatch):
    result, _ = with_hidden_links(0.3, directed=False, refine=False)
    whole = result.rank(100, missing=0.3)["probability"]
    monkeypatch.setattr(calibration, "_SAMPLE", 1500)
    monkeypatch.setattr(calibration, "_LEADERS", 1000)
    result._fitted.cache.clear()
    sampled = result.rank(100, missing=0.3)["probability"]
    assert 0 < abs(sampled - whole).max() < 0.03


def test_an_unmeasured_pair_is_likelier_than_one_that_was_not_seen():
    net, unmeasured = gaps(network(30))
    table = bl.fit(net, "a", **unmeasured).rank(10**4, missing=0.1)
    never = (table["source"] == 29) | (table["target"] == 29)
    seen = table[~never][::-1]
    alike = np.interp(table["score"][never], seen["score"], seen["probability"])
    assert np.median(table["probability"][never] / alike) > 5


@pytest.mark.parametrize("links", [np.eye(2, k=1), np.eye(5, k=1), np.triu(np.ones((4, 4)), 1)])
@pytest.mark.parametrize("share", [1e-9, 0.5, 1 - 1e-9])
def test_tiny_networks_and_extreme_shares(links, share):
    table = bl.fit(bl.Multiplex.from_matrices({"a": links}), "a").rank(missing=share)
    assert len(table)
    assert table["probability"].between(0, 1).all()


@pytest.mark.parametrize("directed", [True, False])
def test_a_links_rate_without_itself_is_near_that_of_a_refit(directed):
    layers = related_layers(40, directed, density=0.15)
    result = bl.fit(bl.Multiplex.from_matrices(layers, directed), "a", refine=False)
    i, j = np.nonzero(layers["a"] if directed else np.triu(layers["a"]))
    refitted = []
    for pair in zip(i[::8], j[::8], strict=True):
        rest = layers["a"].copy()
        rest[pair] = 0
        net = bl.Multiplex.from_matrices(layers | {"a": tidy(rest, directed)}, directed)
        refitted.append(bl.fit(net, "a", refine=False).score(*pair)[0])
    corrected, plain = link_rates(result._fitted)[::8], result.score(i, j)[::8]
    errors = [np.median(np.abs(np.log(rates / refitted))) for rates in (corrected, plain)]
    assert errors[0] < errors[1] / 3


@pytest.mark.parametrize("refine", [True, False])
def test_absent_pairs_do_not_make_the_others_likelier(refine):
    layers = related_layers(60, directed=False, density=0.12)
    net = bl.Multiplex.from_matrices(layers, directed=False)
    before = bl.fit(net, "a", refine=refine).rank(140, missing=0.3)
    after = bl.fit(net, "a", absent=before[:100], refine=refine).rank(40, missing=0.3)
    assert after["probability"].mean() <= before["probability"][100:].mean() + 0.02


@pytest.mark.parametrize("refine", [True, False])
def test_uneven_counts_rank_as_links_do_and_keep_their_scale(refine):
    links = related_layers(60, directed=False, density=0.12)
    rng = np.random.default_rng(0)
    counts = {name: x * tidy(rng.geometric(0.1, x.shape), False) for name, x in links.items()}
    net = bl.Multiplex.from_matrices(counts, directed=False)
    with pytest.warns(bl.DataWarning, match="too uneven"):
        result = bl.fit(net, "a", counts=True, refine=refine)
    table, plain = result.rank(missing=0.3), bl.fit(net, "a", refine=refine).rank(missing=0.3)
    plain["score"] *= counts["a"].sum() / links["a"].sum()
    pd.testing.assert_frame_equal(table, plain, rtol=1e-4)
    parts = result.explain(table["source"][0], table["target"][0])
    assert parts.sum() == pytest.approx(table["score"][0], rel=1e-5)
