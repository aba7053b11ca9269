import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import related_layers
from scipy import sparse

from bayeslayer.kernels import walks
from bayeslayer.refinement.rules import l3, nearest_partner


@pytest.mark.parametrize("path", ["table", "search", "fused"])
@given(seed=st.integers(0, 999), n=st.integers(1, 30), pairs=st.integers(0, 40))
def test_walks_match_dense_arithmetic(path, seed, n, pairs):
    rng = np.random.default_rng(seed)
    a, b, c = rng.random((3, n, n)) * (rng.random((3, n, n)) < 0.2)
    i, j = rng.integers(n, size=(2, pairs))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(walks, "_BATCH", 100)
        patch.setattr(walks, "_TABLE", 0 if path == "search" else 10**6)
        patch.setattr(walks, "_FUSED_FROM", 0 if path == "fused" else np.inf)
        rows = walks.Rows.of(sparse.csr_array(a), sparse.csr_array(b))
        found = walks.walk(rows, sparse.csr_array(c), i, j)
    x = (a @ b)[i] * c[j]
    expected = [(a @ b)[i, j], x.max(axis=1), *((x**power).sum(axis=1) for power in (1, 2, 4))]
    np.testing.assert_allclose(found, expected, atol=1e-12)


@given(seed=st.integers(0, 999), count=st.integers(1, 6))
def test_the_best_of_each_row_are_those_of_a_stable_sort(seed, count):
    rng = np.random.default_rng(seed)
    table = rng.integers(1, 4, (9, 20)) * (rng.random((9, 20)) < rng.random((9, 1))) * 1.0
    place = np.argsort(np.argsort(-table, kind="stable"))
    kept = walks.best_of_rows(sparse.csr_array(table), count)
    assert (kept.toarray() == table * (place < count)).all()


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
