"""The limit on BLAS's threads ends with the last fit that needs it."""

import numpy  # noqa: F401, which loads BLAS
import pytest

from bayeslayer.utils import blas


def test_the_limit_is_lifted_when_overlapping_fits_have_all_ended():
    libraries = blas._controller().select(user_api="blas")
    if not libraries.info():
        pytest.skip("this BLAS has no control of its threads")
    first, second, seen = blas.one_blas_thread(), blas.one_blas_thread(), []
    with libraries.limit(limits=2):
        first.__enter__()
        second.__enter__()
        for each in (first, second):
            each.__exit__(None, None, None)
            seen.append({library["num_threads"] for library in libraries.info()})
    assert seen == [{1}, {2}]
