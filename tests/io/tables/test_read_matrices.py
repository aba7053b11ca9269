"""Matrices between two kinds or with totals, arrays, and Parquet."""

import pickle
import sys

import numpy as np
import pandas as pd
import pytest
from reading import HEADER, ROWS, links, notes, read, refusal, write
from scipy import io, sparse

SQUARE = np.array([[0, 2.5, 0, 1], [0, 0, 1, 0], [3, 0, 0, 0], [0, 4, 0, 0]])
BINDING = pd.DataFrame(
    [[0, 1.5, 0, 0], [2, 0, 0, 1], [0, 0, 0, 0]], ["Rµ", "R2", "R3"], ["D1", "D2", "D3", "Dé"]
)
BOUND = {("D2", "Rµ", 1.5), ("D1", "R2", 2), ("Dé", "R2", 1)}


def entries(matrix, layer="x", labels="0123"):
    return {(layer, labels[i], labels[j], matrix[i, j]) for i, j in np.argwhere(matrix)}


def check_binding(net):
    assert {(*sorted((a, b)), weight) for _, a, b, weight in links(net)} == BOUND
    assert not net.is_directed("x")
    assert net.kinds.to_dict() == dict.fromkeys(BINDING.index, "row") | dict.fromkeys(
        BINDING.columns, "column"
    )


@pytest.mark.parametrize("corner", [None, "receptor"])
@pytest.mark.parametrize("title", ["", "What binds what\n\n"])
@pytest.mark.parametrize(
    ("form", "encoding"),
    [
        ({}, "utf-8"),
        ({"sep": "\t", "lineterminator": "\r\n\r\n"}, "utf-16"),
        ({"sep": ";", "decimal": ","}, "cp1252"),
        ({"sep": " ", "index_label": False}, "utf-8-sig"),
    ],
)
def test_a_rectangle_is_a_layer_between_two_kinds(tmp_path, form, encoding, title, corner):
    text = title + BINDING.rename_axis(corner).to_csv(**form) + ("***\n" if title else "")
    check_binding(read(write(tmp_path / "x.txt", text.encode(encoding))))


def test_an_empty_last_row_is_a_node_and_a_footnote_is_not(tmp_path):
    net = read(write(tmp_path / "x.csv", BINDING.to_csv() + "R4,,,,\nSource: our screen,,,,\n"))
    assert net.kinds[net.kinds == "row"].index.tolist() == ["R2", "R3", "R4", "Rµ"]
    assert "under the matrix, from line 6" in net.notes[0]


@pytest.mark.parametrize("corner", [None, "receptor"])
def test_a_rectangle_in_a_workbook(tmp_path, corner):
    with pd.ExcelWriter(tmp_path / "x.xlsx") as book:
        pd.DataFrame(["What binds what"]).to_excel(book, index=False, header=False)
        BINDING.rename_axis(corner).to_excel(book, startrow=2)
        pd.DataFrame(["Screened in May"]).to_excel(book, sheet_name="Read me", index=False)
    check_binding(read(tmp_path / "x.xlsx"))


@pytest.mark.parametrize(("down", "across"), [("Total", "Total"), ("Σ", "Σ"), ("In", "Out")])
def test_totals_are_no_nodes(tmp_path, down, across):
    frame = pd.DataFrame(SQUARE, list("abcd"), list("abcd"))
    frame[across] = frame.sum(axis=1)
    frame.loc[down] = frame.sum()
    net = read(write(tmp_path / "x.csv", frame.to_csv()))
    assert (links(net), net.nodes) == (entries(SQUARE, labels="abcd"), list("abcd"))
    assert "as totals" in notes(net)


def test_one_row_of_totals_under_a_longer_name(tmp_path):
    frame = pd.DataFrame(SQUARE, list("abcd"), list("abcd"))
    frame.loc["Total received"] = frame.sum()
    assert links(read(write(tmp_path / "x.csv", frame.to_csv()))) == entries(SQUARE, labels="abcd")


def test_a_node_called_total_stays(tmp_path):
    labels = ["Esso", "Shell", "BP", "Total"]
    net = read(write(tmp_path / "x.csv", pd.DataFrame(SQUARE, labels, labels).to_csv()))
    assert links(net) == entries(SQUARE, labels=labels)


def test_numbered_links_whose_first_row_holds_every_layer_are_no_matrix(tmp_path):
    assert len(links(read(write(tmp_path / "x.csv", "1,3,3\n1,4,5\n3,4,6\n3,5,6\n"), True))) == 3


@pytest.mark.parametrize(
    ("name", "save", "labels"),
    [
        ("x.npy", np.save, "0123"),
        ("x.npz", np.savez_compressed, "0123"),
        ("x.npz", lambda path, x: sparse.save_npz(path, sparse.csr_array(x)), "0123"),
        ("x.npz", lambda path, x: np.savez(path, a=x, names=list("abcd")), "abcd"),
        ("x.mat", lambda path, x: io.savemat(path, {"A": sparse.csc_array(x), "n": 4}), "1234"),
        ("x.mat", lambda path, x: io.savemat(path, {"s": {"A": x}}, do_compression=True), "1234"),
        ("x.mtx", io.mmwrite, "1234"),
    ],
)
def test_one_matrix_as_numpy_and_scipy_save_it(tmp_path, name, save, labels):
    save(tmp_path / name, SQUARE)
    assert links(read(tmp_path / name)) == entries(SQUARE, labels=labels)


def test_several_matrices_are_layers(tmp_path):
    cells = np.empty(2, object)
    cells[:] = [SQUARE, SQUARE.T]
    np.savez(tmp_path / "named.npz", work=SQUARE, gym=SQUARE.T)
    np.save(tmp_path / "stack.npy", np.stack(cells))
    io.savemat(tmp_path / "cells.mat", {"A": cells})
    io.savemat(tmp_path / "stack.mat", {"A": np.dstack(cells)})
    for path in tmp_path.iterdir():
        net = read(path)
        assert np.array_equal([net.matrix(x).toarray() for x in net.layers], np.stack(cells))


class Marker:
    """Makes a folder if it is unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.mkdir, ()


def test_nothing_is_unpickled(tmp_path):
    objects = np.array([Marker(tmp_path / "ran")])
    np.save(tmp_path / "x.npy", objects)
    np.savez(tmp_path / "x.npz", a=objects)
    for name in ("x.npy", "x.npz"):
        assert "Python objects" in refusal(tmp_path / name)
    assert "is a pickle" in refusal(write(tmp_path / "x.pkl", pickle.dumps(objects)))
    assert "no NumPy file" in refusal(write(tmp_path / "x.npy", pickle.dumps(objects)))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (-SQUARE, "weight -"),
        (np.arange(5), "missing"),
        (np.arange(1, 41).reshape(20, 2), "a list of links"),
    ],
)
def test_an_array_that_is_no_network(tmp_path, array, message):
    np.save(tmp_path / "x.npy", array)
    assert message in refusal(tmp_path / "x.npy")


def test_limits_hold_for_arrays(tmp_path, monkeypatch):
    sparse.save_npz(tmp_path / "x.npz", sparse.coo_array(([1], ([0], [1])), (10**10, 10**10)))
    assert "over the limit" in refusal(tmp_path / "x.npz")
    nested = {"A": SQUARE}
    for _ in range(60):
        nested = {"s": nested}
    io.savemat(tmp_path / "x.mat", nested)
    assert "levels of nesting" in refusal(tmp_path / "x.mat")
    io.savemat(tmp_path / "x.mat", {"A": np.zeros((100, 100))}, do_compression=True)
    np.savez_compressed(tmp_path / "x.npz", np.zeros((100, 100)))
    monkeypatch.setattr("bayeslayer.io.limits.BYTES", 5000)
    for name in ("x.mat", "x.npz"):
        assert "over the limit" in refusal(tmp_path / name)


def test_parquet_holds_any_table(tmp_path):
    path, frame = tmp_path / "x.parquet", pd.DataFrame(ROWS, columns=HEADER)
    for form in (frame, frame.iloc[::-1].astype({"layer": "category"}), frame.set_index("layer")):
        form.to_parquet(path)
        assert links(read(path)) == set(ROWS)
    for corner in (None, "receptor"):
        BINDING.rename_axis(corner).to_parquet(path)
        check_binding(read(path))


def test_parquet_keeps_long_integers(tmp_path):
    pd.DataFrame({"source": [2**62 + 1], "target": [2**62 + 2]}).to_parquet(tmp_path / "x.parquet")
    assert read(tmp_path / "x.parquet").nodes == [str(2**62 + 1), str(2**62 + 2)]


def test_parquet_without_its_library(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "pip install pyarrow" in refusal(write(tmp_path / "x.parquet", b"PAR1\x15"))
