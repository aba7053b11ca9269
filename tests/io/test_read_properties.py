"""Any network survives a table, and no damage to a file raises anything but InputError."""

import csv
import gzip
import warnings
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from examples_of_formats import (
    BIOGRID,
    EDGES,
    EXTENDED,
    GRAPHML,
    MATRIX,
    MPX,
    MULTITENSOR,
    TEXTS,
    WIDE,
)
from hypothesis import given
from hypothesis import strategies as st
from reading import CSV, HEADER, ROWS, as_text, read, write
from scipy import sparse
from scipy.io import savemat

import bayeslayer as bl
from bayeslayer.io import read_labels, read_pairs
from bayeslayer.io.decoding import tidy
from bayeslayer.utils.formats import FORMATS

AWKWARD = ["NA", "nan", "007", "7", "a b", "a,b", "a;b", 'a"b', "#a", "=1+1", "source", "layer"]
LABELS = st.sampled_from(AWKWARD) | st.text(
    st.characters(exclude_categories=["C"]), min_size=1, max_size=6
).map(tidy).filter(bool)


@st.composite
def networks(draw):
    nodes = draw(st.lists(LABELS, min_size=2, max_size=6, unique=True))
    layers = draw(st.lists(LABELS, min_size=1, max_size=3, unique=True))
    weights = st.floats(1e-300, 1e300) | st.integers(1, 5).map(float) | st.just(1.234)
    row = st.tuples(st.sampled_from(layers), st.permutations(nodes), weights)
    rows = [(layer, a, b, w) for layer, (a, b, *_), w in draw(st.lists(row, min_size=1))]
    with warnings.catch_warnings(action="ignore", category=bl.DataWarning):
        return bl.Multiplex.from_frame(pd.DataFrame(rows, columns=HEADER), draw(st.booleans()))


@given(
    net=networks(),
    delimiter=st.sampled_from(",;\t "),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    order=st.permutations(HEADER),
    name=st.sampled_from(["x.csv", "x.txt.gz"]),
)
def test_a_network_survives_a_table(tmp_path_factory, net, delimiter, encoding, order, name):
    path = tmp_path_factory.getbasetemp() / name
    frame = net.to_frame()[list(order)]
    # A bare # or % at the start of a row would make it a comment.
    marked = frame.iloc[:, 0].astype(str).str.startswith(("#", "%")).any()
    quoting = csv.QUOTE_NONNUMERIC if marked else csv.QUOTE_MINIMAL
    frame.to_csv(path, sep=delimiter, encoding=encoding, index=False, quoting=quoting)
    again = read(path, net.is_directed(net.layers[0]), decimal="." if delimiter == ";" else None)
    assert (again.nodes, set(again.layers)) == (net.nodes, set(net.layers))
    for layer in net.layers:
        assert (again.matrix(layer) != net.matrix(layer)).nnz == 0


def saved(save, content, **options):
    save(file := BytesIO(), content, **options)
    return file.getvalue()


SQUARE = np.array([[0, 2.5, 0], [0, 0, 1], [3, 0, 0]])
VARIABLES = {"A": sparse.csc_array(SQUARE), "s": {"B": SQUARE}, "names": np.array([*"abc"], object)}
BINARIES = {
    "x.npy": saved(np.save, SQUARE),
    "x.npz": saved(sparse.save_npz, sparse.csr_array(SQUARE), compressed=False),
    "x.mat": saved(savemat, VARIABLES),
    "x.parquet": pd.DataFrame(ROWS, columns=HEADER).to_parquet(),
}
SEEDS = (
    EDGES
    | TEXTS
    | BINARIES
    | {
        "long.csv": CSV,
        "bare.txt": as_text(ROWS, "\t"),
        "extended.txt": EXTENDED,
        "wide.csv": WIDE,
        "tensor.dat": MULTITENSOR,
        "matrix.csv": MATRIX,
        "x.mpx": MPX,
        "x.graphml": GRAPHML,
        "x.tab3.txt": BIOGRID,
        "config.txt": "extended.txt;town_layers.txt;town_nodes.txt\n",
    }
)
PIECES = [
    *(bytes([x]) for x in b',;\t \n\r"#%.-01E*[]{}<>\0\xe9'),
    b"",
    b"1e999",
    b"source",
    "²".encode(),
]
EDITS = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.sampled_from([None, None, 0, 0, 1, 2, 5, 20, 1000]),
        st.sampled_from(PIECES) | st.binary(max_size=4),
    ),
    min_size=1,
    max_size=5,
)
OPTIONS = st.lists(
    st.sampled_from(
        [
            *(("format", each) for each in FORMATS),
            *((name, flag) for name in ("directed", "header") for flag in (True, False)),
            *(("delimiter", each) for each in (",", "space", "tab")),
            ("decimal", ","),
            ("encoding", "latin-1"),
            ("columns", {"source": 2, "target": 1}),
            ("columns", {"layer": "source", "weight": 3}),
        ]
    ),
    max_size=2,
).map(dict)


def damaged(text, edits):
    content = text.encode() if isinstance(text, str) else text
    for place, length, piece in edits:
        start = int(place * len(content))
        end = start + (
            len(piece) if length is None else length
        )  # None keeps a binary file's layout
        content = content[:start] + piece + content[end:]
    return content


def outcome(reader, path, **options):
    """Return the result, or None after checking the refusal."""
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", bl.DataWarning)
        try:
            return reader(path, **options)
        except bl.InputError as error:
            message = str(error)
    assert len(message.splitlines()) == 1
    return None


@pytest.mark.parametrize("name", SEEDS)
@given(edits=EDITS, options=OPTIONS)
def test_damage_raises_only_our_error(tmp_path_factory, name, edits, options):
    folder = tmp_path_factory.getbasetemp() / "damaged"
    for each in {name, *EDGES, "extended.txt"}:
        write(folder / each, damaged(SEEDS[each], edits) if each == name else SEEDS[each])
    path = folder / ("town_multiplex.edges" if name in EDGES else name)
    net = outcome(bl.read, path, **options)
    assert net is None or all(isinstance(x, str) and x for x in net.nodes + net.layers)


@pytest.mark.parametrize("reader", [bl.read, read_pairs, read_labels])
@given(content=st.binary() | st.lists(st.sampled_from(PIECES)).map(b"".join), packed=st.booleans())
def test_noise_raises_only_our_error(tmp_path_factory, reader, content, packed):
    path = tmp_path_factory.getbasetemp() / "noise.txt"
    result = outcome(reader, write(path, gzip.compress(content) if packed else content))
    assert result != []
