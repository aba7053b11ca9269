"""A matrix applied to a vector, by each path, against dense arithmetic."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from bayeslayer.linalg import vectors

SIZES = st.integers(1, 40)


@pytest.mark.parametrize("fused", [False, True])
@given(
    seed=st.integers(0, 9999),
    shape=st.tuples(SIZES, SIZES),
    form=st.sampled_from([np.asarray, sparse.csr_array, sparse.csc_array]),
    dtype=st.sampled_from([np.float32, float]),
)
def test_sums_and_maxima_match_dense_arithmetic(fused, seed, shape, form, dtype):
    if fused:
        pytest.importorskip("numba", reason="the extra fast is not installed")
    rng = np.random.default_rng(seed)
    table = (rng.normal(size=shape) * (rng.random(shape) < rng.random() ** 2)).astype(dtype)
    matrix, scale = form(table), rng.random(shape[1])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(vectors, "worth_fusing", lambda _: fused)
        np.testing.assert_allclose(vectors.times(matrix, scale), table @ scale, atol=1e-12)
        for given_scale, scaled in ((scale, table * scale), (None, table)):
            expected = scaled.max(axis=1).clip(0)
            np.testing.assert_allclose(vectors.row_maxima(matrix, given_scale), expected)
