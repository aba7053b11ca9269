"""The limit on BLAS's threads ends with the last fit that needs it."""

from concurrent.futures import ThreadPoolExecutor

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


def test_the_limit_is_lifted_when_the_first_thread_leaves_first():
    libraries = blas._controller().select(user_api="blas")
    if not libraries.info():
        pytest.skip("this BLAS has no control of its threads")
    first, second = blas.one_blas_thread(), blas.one_blas_thread()
    with ThreadPoolExecutor(1) as setter:  # which then ends, and so gives up its control of BLAS
        original = setter.submit(libraries.limit, limits=2).result()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        one.submit(first.__exit__, None, None, None).result()
        other.submit(second.__exit__, None, None, None).result()
    seen = {library["num_threads"] for library in libraries.info()}
    original.restore_original_limits()
    assert seen == {2}
