"""Corners of the formats' own specifications, and files that only stand in for a network."""

import numpy as np
import pandas as pd
import pytest
from reading import directions, links, notes, read, refusal, write
from scipy import sparse
from scipy.io import savemat

from bayeslayer.network.multiplex import parts_of


@pytest.mark.parametrize(
    ("name", "text", "word"),
    [
        ("x.tsv", "version https://git-lfs.github.com/spec/v1\noid sha256:94\nsize 48\n", "LFS"),
        ("x.mat", "version https://git-lfs.github.com/spec/v1\noid sha256:94\nsize 48\n", "LFS"),
        ("x.txt", '{\n "nodes": [{"id": "a"}],\n "links": []\n}', "JSON"),
        ("x.cx", '[{"numberVerification": []}]', "JSON"),
        ("x.csv", "\n<!DOCTYPE html>\n<html><body>a,b</body></html>", "web page"),
    ],
)
def test_a_refusal_names_what_the_file_is(tmp_path, name, text, word):
    assert word in refusal(write(tmp_path / name, text))


def mitab(a, b, names=("-", "-"), score="-"):
    method, kind = 'psi-mi:"MI:0018"(two hybrid)', 'psi-mi:"MI:0915"(binding)'
    return "\t".join([a, b, "-", "-", *names, method, *"-" * 4, kind, "-", "-", score]) + "\n"


def test_mitab_quotes_databases_and_scores(tmp_path):
    names = 'db:"a|b"(synonym)|db:"Su(H)"(gene name)', 'db:"x:1"(gene name)'
    text = mitab("db:P1", "db:P2", names, "author score:245|intact-miscore:0.75")
    text += mitab("entrez gene/locuslink:77", "pubchem:77", score="intact-miscore:0.5")
    net = read(write(tmp_path / "x.txt", text), columns={"weight": "Confidence value"})
    assert links(net) == {
        ("binding", "Su(H)", "x:1", 0.75),
        ("binding", "entrez gene/locuslink:77", "pubchem:77", 0.5),
    }


def test_mitab_that_a_spreadsheet_saved(tmp_path):
    cells = mitab("db:P1", "db:P2").split("\t")
    quoted = ('"{}"'.format(x.replace('"', '""')) if '"' in x else x for x in cells)
    assert links(read(write(tmp_path / "x.txt", "\t".join(quoted)))) == {("binding", "P1", "P2", 1)}


def test_the_organism_of_a_signor_experiment_is_not_that_of_its_nodes(tmp_path):
    text = "ENTITYA\tENTITYB\tEFFECT\tTAX_ID\nA\tB\tup\t9606\nB\tC\tup\t10090\n"
    assert "organism" not in notes(read(write(tmp_path / "x.tsv", text)))


def test_konect_signs_and_removals(tmp_path):
    net = read(write(tmp_path / "out.x", "% asym signed\n1 2 1\n2 3 -2\n"))
    assert links(net) == {("positive", "1", "2", 1), ("negative", "2", "3", 2)}
    assert all(directions(net).values())
    net = read(write(tmp_path / "out.x", "% sym dynamic\n1 2 +1 10\n1 2 -1 20\n"))
    assert links(net) == {("out", "1", "2", 1)}


def test_a_dynamic_weight_that_ends_at_zero(tmp_path):
    values = "".join(
        f'<attvalue for="weight" value="{w}" start="{n}"/>' for n, w in enumerate("50")
    )
    edge = f'<edge source="a" target="b"><attvalues>{values}</attvalues></edge>'
    text = f'<gexf><graph mode="dynamic"><edges>{edge}</edges></graph></gexf>'
    assert links(read(write(tmp_path / "x.gexf", text))) == {("x", "a", "b", 5)}


@pytest.mark.parametrize("vertices", ["", '*Vertices 4\n1 "1"\n2 "2"\n3 "3"\n4 "4"\n'])
def test_infomap_keeps_its_two_kinds(tmp_path, vertices):
    net = read(write(tmp_path / "x.net", vertices + "*Bipartite 3\n1 3 1\n4 2 1\n"))
    assert net.kinds.tolist() == ["row", "row", "column", "column"]


def test_matrix_market_with_plus_signs(tmp_path):
    text = "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 +1.0e+1\n2 1 2.5D-1\n"
    assert links(read(write(tmp_path / "x.mtx", text))) == {
        ("x", "1", "2", 10),
        ("x", "2", "1", 0.25),
    }


@pytest.mark.parametrize("store", [np.array, sparse.csc_array])
def test_matlab_version_4(tmp_path, store):
    savemat(tmp_path / "x.mat", {"A": store(np.array([[0.0, 2], [3, 0]]))}, format="4")
    assert links(read(tmp_path / "x.mat")) == {("x", "1", "2", 2), ("x", "2", "1", 3)}
    assert "version" in refusal(write(tmp_path / "x.mat", (tmp_path / "x.mat").read_bytes()[:-3]))


def test_a_similarity_beside_associations_is_no_layer(tmp_path):
    known = np.eye(3, 5) + np.eye(3, 5, 2)
    names = np.array(["D1", "D2", "D3"], object)
    savemat(tmp_path / "x.mat", {"known": known, "alike": 0.5 + np.eye(3) / 2, "drugs": names})
    net = read(tmp_path / "x.mat")
    assert len(links(net)) == 6
    assert parts_of(net).carried["name"].tolist() == ["D1", "D2", "D3"]
    assert read(tmp_path / "x.mat", sheet="alike").nodes == ["D1", "D2", "D3"]


def test_parquet_keeps_a_range_index_and_skips_lists(tmp_path):
    pytest.importorskip("pyarrow")
    path = tmp_path / "x.parquet"
    pd.DataFrame(np.eye(3, k=1), columns=[*"012"]).to_parquet(path)
    assert links(read(path)) == {("x", "0", "1", 1), ("x", "1", "2", 1)}
    frame = pd.DataFrame({"target": ["a", "b"], "articles": [[1], [2, 3]]})
    frame.set_axis(pd.RangeIndex(5, 7, name="source")).to_parquet(path)
    assert links(read(path)) == {("x", "5", "a", 1), ("x", "6", "b", 1)}


def test_a_network_knows_the_files_that_it_was_read_from(tmp_path):
    files = {"all.txt": "a.txt;red;ports.txt\n", "a.txt": "1 2 1\n", "ports.txt": "1 Ana\n2 Bo\n"}
    paths = [str(write(tmp_path / name, text).resolve()) for name, text in files.items()]
    assert sorted(parts_of(read(tmp_path)).files) == sorted(paths)
