"""A fit says which of the user's data it used, and why it left out the rest."""

import numpy as np
import pandas as pd
import pytest
from networks import network
from planted import by_weight, pair_table
from scipy import sparse

import bayeslayer as bl

NO_HELP = "not used: they did not help to find links that were hidden on purpose."


@pytest.fixture(scope="module")
def with_noise():
    net, rng = by_weight(60).net, np.random.default_rng(1)
    table = pair_table(np.triu(rng.random((60, 60)), 1), "luck")
    return net.with_pair_data(table).with_attributes(pd.DataFrame({"age": rng.random(60)}))


def test_what_helped_and_what_did_not(with_noise):
    assert bl.fit(with_noise, "a").notes == [
        "Used the weights of layer 'b', by their ranks.",
        f"The weights of layer 'decoy' were {NO_HELP}",
        f"The values of the attribute 'age' were {NO_HELP}",
        f"The values of the pairs' column 'luck' were {NO_HELP}",
    ]


@pytest.mark.parametrize(
    ("layer", "options", "why"),
    [
        ("a", {"refine": False}, "only the second stage reads them"),
        ("new", {"similar": "a"}, "there are no links from which to learn what they mean"),
    ],
)
def test_data_that_cannot_be_read(with_noise, layer, options, why):
    notes = bl.fit(with_noise, layer, **options).notes[-3:]
    for note, subject in zip(notes, ("'decoy'", "Attributes", "'luck'"), strict=True):
        assert subject in note
        assert note.endswith(f"not used: {why}.")


def test_random_weights_get_no_credit_for_their_layers_links():
    result = bl.fit(network(40, layers=4, counts=True), "a")
    [note] = result.notes
    assert note.endswith(NO_HELP)
    assert not result.rank(50)["evidence"].str.contains("weight").any()


@pytest.mark.parametrize(
    "form", ["links alone", "zeros elsewhere", "a category", "non-links alone"]
)
def test_pair_data_that_repeats_the_links_is_set_aside(form):
    net, rng = by_weight(60).net, np.random.default_rng(0)
    size = net.matrix("a").toarray() * rng.lognormal(size=(60, 60))
    if form == "non-links alone":
        size = (size == 0) * rng.random((60, 60))
    table = pair_table(sparse.triu(size + ("alone" not in form), 1), "size")
    if form == "a category":
        table["size"] = np.where(table["size"] > 1, "some", "none")
    with pytest.warns(bl.DataWarning, match="Set aside the pair data 'size'"):
        result = bl.fit(net.with_pair_data(table), "a")
    assert "'size'" in result.notes[0]
    assert result.rank(50).equals(bl.fit(net, "a").rank(50))


def test_an_evaluation_does_not_read_hidden_links_from_pair_data():
    net = by_weight(60).net
    table = pair_table(sparse.triu(net.matrix("a")), "size").assign(size=lambda x: x.index)
    task = {"layers": "a", "hidden": 0.2, "repeats": 1, "models": "adaptive"}
    with pytest.warns(bl.DataWarning, match="Set aside the pair data 'size'"):
        found = bl.evaluate(net.with_pair_data(table), **task)
    assert found["average_precision"][0] == bl.evaluate(net, **task)["average_precision"][0]
