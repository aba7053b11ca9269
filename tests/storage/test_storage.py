import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import non_links, related_layers
from planted import by_chain, by_pair_data, by_weight, kinds_used, lattice

import bayeslayer as bl
from bayeslayer.evidence.registry import describe
from bayeslayer.reranker.basis import STAGE_1
from bayeslayer.reranker.correction import with_stage_1
from bayeslayer.result import fitted_of
from bayeslayer.storage import archive as storage

SAVED = Path(__file__).with_name("saved")
LABELS = st.text(max_size=4) | st.integers() | st.tuples(st.integers(0, 3), st.text(max_size=1))


def assert_same_fit(first, second):
    ranking = {"top": 50, "missing": 0.2 if first.settings["model"] == "adaptive" else None}
    views = [
        lambda fit: fit.rank(**ranking),
        lambda fit: fit.explain(*fit.nodes[:2]).to_frame(),
        lambda fit: fit.explain_layers(),
        lambda fit: fit.node_vectors()[1],
    ]
    for view in views:
        pd.testing.assert_frame_equal(view(first), view(second), check_exact=True)
    for name in ("layer", "nodes", "directed", "settings", "notes", "warnings"):
        assert getattr(first, name) == getattr(second, name)
    assert first.history.tolist() == second.history.tolist()


@given(
    nodes=st.lists(LABELS, min_size=8, max_size=8, unique_by=str),
    model=st.sampled_from(["adaptive", "paper", "mle"]),
    directed=st.booleans(),
    seed=st.integers(0, 3),
)
def test_any_fit_survives_a_file(tmp_path_factory, nodes, model, directed, seed):
    nodes = [label if str(label).strip() else f"blank {label!r}" for label in nodes]
    layers = related_layers(8, directed, seed, counts=True)
    net = bl.Multiplex.from_matrices(layers, directed, nodes)
    first, second = [[(nodes[i], nodes[j])] for i, j in np.transpose(non_links(net))[:2]]
    result = bl.fit(net, "a", model, counts=True, unknown=first, absent=second, max_iter=3, tol=0)
    path = tmp_path_factory.mktemp("fit") / "a.fit"
    result.save(path)
    assert_same_fit(result, bl.load(path))


def test_a_large_fit_survives_a_file(net, as_if_large, tmp_path):
    result = bl.fit(net, "a")
    result.save(tmp_path / "a.fit")
    assert_same_fit(result, bl.load(tmp_path / "a.fit"))


def test_a_sampled_fit_survives_a_file(sampled, tmp_path):
    sampled.save(tmp_path / "a.fit")
    loaded = bl.load(tmp_path / "a.fit")
    assert_same_fit(sampled, loaded)
    assert (loaded.draws(0, 2) == sampled.draws(0, 2)).all()
    assert loaded.diagnostics().equals(sampled.diagnostics())


def test_both_stages_node_data_and_outcomes_survive_a_file(tmp_path):
    result, path = bl.fit(bl.datasets.load("sample_drugs"), "binding"), tmp_path / "a.fit"
    first, second = (result.rank(20)[k::2].assign(outcome=[True, False] * 5) for k in (0, 1))
    for each in (result, result.update(first)):
        each.save(path)
        loaded = bl.load(path)
        assert_same_fit(each, loaded)
        assert loaded.rank(nodes="NEW1").equals(each.rank(nodes="NEW1"))
        assert_same_fit(each.update(second), loaded.update(second))


@pytest.mark.parametrize(
    ("planted", "kinds"),
    [
        (lambda: by_weight(60, sense=-1), {"weights"}),
        (lambda: by_pair_data(60), {"pair data"}),
        (lambda: by_pair_data(60, directed=True, categories=True), {"pair data"}),
        (lambda: by_chain(directed=True, kinds=True), {"chain", "layer similarity"}),
        (lattice, {"long paths"}),
    ],
    ids=["weights", "numbers", "categories", "chains", "long paths"],
)
def test_each_kind_of_evidence_and_the_names_survive_a_file(planted, kinds, tmp_path):
    net = planted().net
    result = bl.fit(net.with_names({node: f"gène {node}" for node in net.nodes}), "a")
    assert kinds <= kinds_used(result)
    result.save(tmp_path / "a.fit")
    loaded = bl.load(tmp_path / "a.fit")
    assert_same_fit(result, loaded)
    best = loaded.rank(1).iloc[0]
    assert best["source_name"] == f"gène {best['source']}"
    pair = best["source"], best["target"]
    pd.testing.assert_frame_equal(loaded.support(*pair), result.support(*pair))


def test_a_fit_of_version_1_learns_and_is_saved_again(tmp_path):
    old = bl.load(SAVED / "format1_sample.fit")
    result = old.update(old.rank(6).assign(outcome=[1, 0] * 3))
    result.save(tmp_path / "a.fit")
    assert_same_fit(result, bl.load(tmp_path / "a.fit"))


@pytest.mark.parametrize("path", sorted(SAVED.glob("*.fit")), ids=lambda path: path.stem)
def test_files_of_every_format_still_open(path):
    """Never write these files anew: they stand for the files that users hold."""
    result, expected = bl.load(path), pd.read_csv(path.with_suffix(".csv"))
    table = result.rank(len(expected))
    pd.testing.assert_frame_equal(table[expected.columns], expected, check_dtype=False, rtol=1e-5)


def test_the_current_format_has_a_file_to_keep():
    assert list(SAVED.glob(f"format{storage.VERSION}_*.fit"))


def rewritten(source, path, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(path, "w") as new:
        document = json.loads(old.read("fit.json"))
        new.writestr("fit.json", json.dumps(change(document, new) or document))
        for name in old.namelist()[1:]:
            new.writestr(name, old.read(name))
    return path


def pickled(document, archive):
    with archive.open("object.npy", "w") as member:
        np.save(member, np.array([{}]), allow_pickle=True)
    document["history"] = {"array": "object.npy"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda document, _: document | {"version": storage.VERSION + 1}, "upgrade bayeslayer"),
        (lambda document, _: document | {"format": "other"}, "no saved fit"),
        (lambda document, _: document | {"nodes": {"tuple": ["x"]}}, "do not match"),
        (pickled, "damaged"),
    ],
)
def test_a_wrong_file_is_refused(change, message, tmp_path):
    with pytest.raises(bl.InputError, match=message):
        bl.load(rewritten(SAVED / "format1_map.fit", tmp_path / "a.fit", change))


@given(place=st.floats(0, 0.999), cut=st.booleans())
def test_damage_is_refused_or_harmless(tmp_path_factory, place, cut):
    original, path = SAVED / "format1_map.fit", tmp_path_factory.mktemp("fit") / "a.fit"
    content = bytearray(original.read_bytes())
    place = int(place * len(content))
    content[place] ^= 0x55
    path.write_bytes(content[:place] if cut else content)
    try:
        loaded = bl.load(path)
    except bl.InputError:
        return
    assert not cut
    assert loaded.rank().equals(bl.load(original).rank())  # such as a member's time stamp


def test_a_label_that_cannot_be_saved_leaves_no_file(tmp_path):
    net = bl.Multiplex.from_matrices(related_layers(8), nodes=[frozenset([k]) for k in range(8)])
    with pytest.raises(bl.InputError, match="frozenset"):
        bl.fit(net, "a", "mle").save(tmp_path / "a.fit")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("path", sorted(SAVED.glob("*.npz")), ids=lambda path: path.stem)
def test_a_saved_fit_keeps_its_scores_and_the_value_of_every_feature(path):
    """A fit works its features out again when it opens, so their definitions are in the format."""
    result, pinned = bl.load(path.with_suffix(".fit")), np.load(path)
    fitted, i, j = fitted_of(result), pinned["i"], pinned["j"]
    if "amounts" in pinned:
        amounts = result.amounts(i, j).filter(like="amount")
        np.testing.assert_allclose(amounts, pinned["amounts"], rtol=1e-4)
    np.testing.assert_allclose(fitted.score(i, j), pinned["score"], rtol=1e-5)
    found = {
        feature.name: x for feature, x in describe(fitted.context, fitted.evidence, i, j).items()
    }
    for name, values in zip(pinned["names"], pinned["values"], strict=True):
        np.testing.assert_allclose(found[name], values, 1e-5, 1e-7, err_msg=name)


@pytest.mark.parametrize("limit", [0, 100])
@pytest.mark.parametrize("name", ["12_layers", "13_layers", "drugs_tested"])
def test_the_limits_on_what_a_new_fit_tries_leave_a_saved_one_as_it_was(name, limit, monkeypatch):
    monkeypatch.setattr("bayeslayer.evidence.kinds.layers._MOST_NAMED", limit)
    monkeypatch.setattr("bayeslayer.evidence.kinds.attributes._MOST_CROSSED", limit)
    result = bl.load(SAVED / f"format2_{name}.fit")
    expected = pd.read_csv(SAVED / f"format2_{name}.csv")
    scores = result.score(expected["source"], expected["target"])
    np.testing.assert_allclose(scores, expected["score"], rtol=1e-5)


def test_the_first_stages_log_odds_are_capped_where_saved_fits_expect_it():
    assert with_stage_1({}, np.array([5.1, 50]))[STAGE_1].tolist() == [5, 5]
