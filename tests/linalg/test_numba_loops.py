"""A fault of numba or of its cache never fails a fit."""

import os
import subprocess
import sys

import pytest

from bayeslayer.linalg import numba_loops

numba = pytest.importorskip("numba", reason="the extra fast is not installed")


def double(x):
    return 2 * x


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def run_anew():
    """Call the loop as a new process would, and say whether it came from the cache."""
    loop = numba_loops.compiled(double)
    assert loop(21) == 42
    return bool(loop.stats.cache_hits)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_replaced(cache, suffix):
    assert not run_anew()
    (file,) = cache.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:40])
    assert [run_anew(), run_anew()] == [False, True]


def test_a_cache_that_cannot_be_written(cache, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    assert [run_anew(), run_anew()] == [False, False]


@pytest.mark.parametrize("fault", ["ImportError", "OSError", None])
def test_a_numba_that_cannot_compile_is_not_wanted(tmp_path, fault):
    code = f"raise {fault}('too old')" if fault else "class config: DISABLE_JIT = 1"
    (tmp_path / "numba.py").write_text(code)
    program = "from bayeslayer.linalg.numba_loops import *; print(numba_wanted(), numba_wanted())"
    environment = {name: x for name, x in os.environ.items() if name != "BAYESLAYER_FAST"}
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, env=environment, capture_output=True
    )
    assert done.stdout.split() == [b"False"] * 2
    assert done.stderr.count(b"too old") == bool(fault)
