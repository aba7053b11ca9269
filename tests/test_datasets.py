import functools
import hashlib
import http.server
import os
import shutil
import subprocess
import sys
import threading
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import bayeslayer as bl
from bayeslayer import datasets

PACKAGED = Path(datasets.__file__).with_name("data")
SOURCES = pd.read_csv(
    PACKAGED / "registry.txt", sep=" ", comment="#", names=["file", "sha256", "url"]
)
TABLE = datasets.available().set_index("name")
SYNTHETIC = ["sample", "sample_drugs"]
FILES = {
    "london/links.edges": b"1 0 1 1\n2 2 1 1\n",
    "london/london_nodes.txt": b"nodeID nodeLabel\n0 north\n1 centre\n2 south\n",
    "london/london_layers.txt": b"layerID layerLabel\n1 rail\n2 bus\n",
    "hvr/HVR_1.txt": b"1,2\n",
    "hvr/HVR_2.txt": b"2,3\n",
}


def write_registry(path, server, checksums):
    path.write_text("".join(f"{x} {checksums[x]} {server.url}{x}\n" for x in checksums))


def stop(server):
    server.shutdown()
    server.server_close()


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """Serve made-up files on loopback, and point every address there."""
    root = tmp_path / "served"
    for name, content in FILES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=root)
    server = http.server.HTTPServer(("127.0.0.1", 0), handler)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    server.url = f"http://127.0.0.1:{server.server_port}/"
    registry = tmp_path / "registry.txt"
    write_registry(registry, server, {x: hashlib.sha256(FILES[x]).hexdigest() for x in FILES})
    monkeypatch.setattr(datasets, "_REGISTRY", registry)
    monkeypatch.setenv("BAYESLAYER_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield server
    stop(server)


def assert_as_listed(name, net):
    listed, summary = TABLE.loc[name], net.summary()
    found = len(net.nodes), len(net.layers), summary["links"].sum()
    assert found == (listed["nodes"], listed["layers"], listed["links"])
    assert set(summary["directed"]) == {listed["directed"]}


def test_the_sample_is_as_listed():
    net = datasets.load("sample")
    assert_as_listed("sample", net)
    assert net.layers == ["binding", "coexpression", "genetic", "colocation"]
    assert net.notes == []
    assert "synthetic" in TABLE.loc["sample", "description"]


@pytest.mark.filterwarnings("error")
def test_the_planted_links_are_missing_and_other_layers_hint_at_them():
    net, planted = datasets.load("sample"), datasets.sample_missing_links()
    i, j = np.array([[net.nodes.index(node) for node in pair] for pair in planted]).T
    assert len(set(planted)) == 20
    assert not net.matrix("binding").toarray()[i, j].any()
    votes = sum(net.matrix(layer).toarray() for layer in net.layers[1:])
    assert votes[i, j].mean() > 4 * votes.mean()


@pytest.mark.filterwarnings("error")
def test_the_drugs_are_as_listed_and_three_are_new():
    net = datasets.load("sample_drugs")
    assert_as_listed("sample_drugs", net)
    assert net.kinds.value_counts().to_dict() == {"drug": 48, "protein": 24}
    assert net.node_summary()["name"].tolist()[3:] == ["family", "mass", "chemistry", "sequence"]
    assert net.nodes[-3:] == ["NEW1", "NEW2", "NEW3"]
    assert not net.matrix("binding")[-3:].nnz


def test_the_scripts_make_the_packaged_samples(tmp_path):
    for script in (Path(__file__).parents[1] / "examples").glob("make_sample*.py"):
        subprocess.run([sys.executable, script, tmp_path], check=True, capture_output=True)
    made, packaged = (
        {x.name: x.read_text() for x in y.glob("*.csv")} for y in (tmp_path, PACKAGED)
    )
    assert made == packaged


def test_the_manual_lists_every_network_as_it_is():
    manual = (Path(__file__).parents[1] / "docs" / "datasets.md").read_text("utf-8")
    for name, text, nodes, layers, links, directed, credit in TABLE.itertuples():
        sizes = f"{nodes:,} | {layers} | {links:,} | {'yes' if directed else 'no'}"
        assert f"| `{name}` | {text} | {sizes} | {credit} |" in manual


def test_every_public_network_has_sources_and_credit():
    assert set(SOURCES["file"].str.split("/").str[0]) == set(TABLE.index) - set(SYNTHETIC)
    assert SOURCES["sha256"].str.fullmatch("[0-9a-f]{64}").all()
    assert TABLE["credit"].str.len().all()


def test_a_download_is_cached(server):
    first = datasets.load("london").to_frame()
    assert first.to_numpy().tolist() == [
        ["rail", "centre", "north", 1],
        ["bus", "centre", "south", 1],
    ]
    stop(server)
    assert datasets.load("london").to_frame().equals(first)


def test_the_direction_and_the_cache_can_be_chosen(tmp_path):
    net = datasets.load("hvr", True, cache=tmp_path / "other")
    assert (net.layers, net.is_directed("HVR_1")) == (["HVR_1", "HVR_2"], True)
    assert sorted(os.listdir(tmp_path / "other/hvr")) == ["HVR_1.txt", "HVR_2.txt"]


def test_offline_it_says_where_to_put_the_file(server, tmp_path):
    stop(server)
    with pytest.raises(bl.InputError, match="the connection failed") as caught:
        datasets.load("hvr")
    assert f"{server.url}hvr/HVR_1.txt" in str(caught.value)
    assert str(caught.value).endswith(str(tmp_path / "cache/hvr/HVR_1.txt"))
    shutil.copytree(tmp_path / "served", tmp_path / "cache", dirs_exist_ok=True)
    assert datasets.load("hvr").layers == ["HVR_1", "HVR_2"]


def test_a_changed_download_is_not_kept(tmp_path):
    (tmp_path / "served/hvr/HVR_1.txt").write_text("1,3\n")
    with pytest.raises(bl.InputError, match="wrong checksum"):
        datasets.load("hvr")
    assert os.listdir(tmp_path / "cache/hvr") == []


def test_a_damaged_copy_is_fetched_again(tmp_path):
    datasets.load("hvr")
    copy = tmp_path / "cache/hvr/HVR_1.txt"
    copy.write_text("1,3\n")
    datasets.load("hvr")
    assert copy.read_bytes() == FILES["hvr/HVR_1.txt"]


def test_a_file_that_the_server_lacks(tmp_path):
    (tmp_path / "served/hvr/HVR_2.txt").unlink()
    with pytest.raises(bl.InputError, match="the server answered 404"):
        datasets.load("hvr")


@pytest.mark.skipif(os.name != "posix", reason="needs permissions")
def test_a_download_has_the_permissions_of_any_new_file(tmp_path):
    datasets.load("hvr")
    modes = {(tmp_path / x / "hvr/HVR_1.txt").stat().st_mode for x in ("served", "cache")}
    assert len(modes) == 1


@pytest.mark.parametrize(
    ("answers", "pauses"), [([503, None, 429], [7, 2, 7]), ([503] * 4, [7] * 3)], ids=str
)
def test_a_busy_server_is_asked_again_but_not_for_ever(monkeypatch, answers, pauses):
    handler, slept, answers = http.server.SimpleHTTPRequestHandler, [], list(answers)
    serve, recovers = handler.do_GET, len(answers) < 4

    def busy(self):
        if not answers:
            serve(self)
        elif status := answers.pop(0):  # None breaks off with no answer
            self.send_response(status)
            self.send_header("Retry-After", "7")
            self.end_headers()

    monkeypatch.setattr(handler, "do_GET", busy)
    monkeypatch.setattr(datasets, "time", SimpleNamespace(sleep=slept.append))
    with nullcontext() if recovers else pytest.raises(bl.InputError, match="answered 503"):
        assert datasets.load("hvr").layers == ["HVR_1", "HVR_2"]
    assert slept == pauses


def test_a_cache_that_cannot_be_written(tmp_path):
    (tmp_path / "cache").touch()
    with pytest.raises(bl.InputError, match="set BAYESLAYER_DATA"):
        datasets.load("hvr")


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(bl.InputError, match=r"no dataset 'lazaga'. Did you mean 'lazega'"):
        datasets.load("lazaga")


@pytest.mark.filterwarnings("ignore::bayeslayer.DataWarning")
@pytest.mark.parametrize("name", TABLE.index.drop(SYNTHETIC))
def test_the_real_files_match_their_checksums_and_counts(data, server, tmp_path, name):
    shutil.rmtree(tmp_path / "served")
    shutil.copytree(data / name, tmp_path / "served" / name, copy_function=shutil.copyfile)
    write_registry(tmp_path / "registry.txt", server, dict(SOURCES[["file", "sha256"]].to_numpy()))
    assert_as_listed(name, datasets.load(name))
    if name == "celegans":  # from bait to prey
        assert datasets.load(name, directed=True).summary()["links"].sum() == 8024
