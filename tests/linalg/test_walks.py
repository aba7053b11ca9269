"""Each path through the kernels of the second stage, against dense arithmetic."""

from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import related_layers
from scipy import sparse

from bayeslayer.evidence.rules import l3, nearest_partner
from bayeslayer.linalg import strongest, walks
from bayeslayer.linalg.rows import Rows
from bayeslayer.network.blocks import Blocks

SEEDS, FORMS = st.integers(0, 9999), st.sampled_from(["stored", "product", "jaccard"])


@contextmanager
def through(path):
    if path == "fused":
        pytest.importorskip("numba", reason="the extra fast is not installed")
    settings = {
        "walks.BATCH": 100,
        "strongest.BATCH": 20,
        "strongest._FIRST_ROWS": 2,
        "walks._TABLE": 0 if path == "search" else 10**6,
        "walks._quicker_for_all_pairs": lambda *_: path == "small",
        "rows._SMALL": 10**6 if path == "small" else 0,
        "rows._FUSED_WIDTH": 0 if path == "fused" else 10**6,
    } | ({"fused_loops._SHARED_FROM": 30} if path == "fused" else {})
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("BAYESLAYER_FAST", raising=False)
        for name, value in settings.items():
            patch.setattr(f"bayeslayer.linalg.{name}", value)
        yield


def random_rows(rng, n, form):
    """Return rows with many ties, and the same as a table."""
    a, b = rng.integers(1, 4, (2, n, n)) / 4 * (rng.random((2, n, n)) < rng.random((2, n, 1)) / 2)
    if form == "stored":
        return Rows(sparse.csr_array(a)), a
    if form == "product":
        return Rows(sparse.csr_array(a), sparse.csr_array(b)), a @ b
    a = np.sign(a)
    index = np.minimum(a[:, None], a).sum(2) / np.maximum(a[:, None], a).sum(2).clip(1)
    return Rows(sparse.csr_array(a), sparse.csr_array(a.T), a.sum(1)), index * (1 - np.eye(n))


def places(table):
    """Number each row's entries from the largest, by a stable sort."""
    return np.argsort(np.argsort(-table, kind="stable"))


@pytest.mark.parametrize("path", ["small", "table", "search", "fused"])
@given(seed=SEEDS, n=st.integers(1, 30), pairs=st.integers(0, 40), form=FORMS)
def test_walks_match_dense_arithmetic(path, seed, n, pairs, form):
    rng = np.random.default_rng(seed)
    (rows, table), last = random_rows(rng, n, form), random_rows(rng, n, "stored")[1]
    i, j = rng.integers(n, size=(2, pairs))
    with through(path):
        found = walks.walk(rows, sparse.csr_array(last), i, j)
        assert rows.fused == (path == "fused")
    x = table[i] * last[j]
    expected = [table[i, j], x.max(axis=1), *((x**power).sum(axis=1) for power in (1, 2, 4))]
    np.testing.assert_allclose([getattr(found, name) for name in walks.Walks._fields], expected)


@pytest.mark.parametrize("path", ["small", "table", "fused"])
@given(seed=SEEDS, n=st.integers(1, 30), count=st.integers(1, 12), form=FORMS, bars=st.booleans())
def test_the_strongest_entries_are_those_of_a_stable_sort(path, seed, n, count, form, bars):
    rng = np.random.default_rng(seed)
    rows, table = random_rows(rng, n, form)
    nodes, weights = np.flatnonzero(rng.random(n) < 0.8), rng.random(n)
    links, kind, joins = rng.random((n, n)) < 0.2, rng.integers(2, size=n), np.tri(2, dtype=bool)
    barred = strongest.Barred(sparse.csr_array(links * 2.0), Blocks(kind, joins)) if bars else None
    with through(path):
        each = strongest.in_each_row(rows, nodes, count, barred, weights=weights)
        i, j = strongest.in_all_rows(rows, nodes, count, barred)

    np.testing.assert_allclose(each[1:], [table[nodes] ** power @ weights for power in (2, 4)])
    left = (table * (~links & ~np.eye(n, dtype=bool) & joins[kind][:, kind] | (not bars)))[nodes]
    np.testing.assert_allclose(each.entries.toarray(), left * (places(left) < count))
    row, column = np.nonzero(left * (places(left.ravel()) < count).reshape(left.shape))
    np.testing.assert_array_equal([i, j], [nodes[row], column])


@pytest.mark.parametrize("directed", [True, False])
def test_the_rules_match_their_definitions(directed):
    a = related_layers(12, directed)["a"]
    out, into = a.sum(axis=1), a.sum(axis=0)
    i, j = np.nonzero(1 - np.eye(12))

    def nearest(a, i, j):
        others = [k for k in np.flatnonzero(a[:, j]) if k != i]
        return max([a[i] @ a[k] / np.maximum(a[i], a[k]).sum() for k in others], default=0)

    def paths(i, j):
        steps = [(k, m) for k in np.flatnonzero(a[i]) for m in np.flatnonzero(a[:, k] * a[:, j])]
        return sum(1 / np.sqrt(into[k] * out[m]) for k, m in steps)

    links, pairs = sparse.csr_array(a), list(zip(i, j, strict=True))
    np.testing.assert_allclose(l3(links, directed, i, j), [paths(*pair) for pair in pairs])
    expected = [nearest(a, i, j) + nearest(a.T, j, i) for i, j in pairs]
    np.testing.assert_allclose(nearest_partner(links, directed, i, j), expected)


@pytest.mark.parametrize("path", ["table", "search", "fused"])
@pytest.mark.parametrize("product", [False, True])
def test_walks_that_end_at_hubs_match_dense_arithmetic(path, product):
    rng, n = np.random.default_rng(0), 300
    a, last = rng.random((2, n, n)) * (rng.random((2, n, n)) < 0.01)
    last[:3] = rng.random((3, n)) * (rng.random((3, n)) < 0.8)
    rows = Rows(*[sparse.csr_array(a)] * (1 + product))
    i, j = rng.integers(n, size=500), rng.integers(6, size=500)
    table, stepped = a @ a if product else a, np.zeros((500, n))
    backwards = sparse.csr_array(last[:, ::-1])[:, np.arange(n)[::-1]]  # with unsorted columns
    with through(path):
        found = walks.walk(rows, backwards, i, j)
        for pairs, x in walks.steps(rows, backwards, i, j):
            stepped[pairs] = x.toarray()
    x = table[i] * last[j]
    expected = [table[i, j], x.max(axis=1), *((x**power).sum(axis=1) for power in (1, 2, 4))]
    np.testing.assert_allclose(found, expected)
    np.testing.assert_allclose(stepped, x)
