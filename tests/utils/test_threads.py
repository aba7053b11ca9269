"""The number of threads, and their pool."""

import os
import subprocess
import sys
import threading

import pytest

from bayeslayer.utils import threads
from bayeslayer.utils.threads import in_threads, thread_count


@pytest.fixture
def four_cores(monkeypatch):
    monkeypatch.setattr(threads, "_cores", lambda _: 4)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)


@pytest.mark.parametrize(
    ("asked", "count"), [("1", 1), ("3,2", 3), ("64", 4), ("", 4), ("0", 4), ("many", 4)]
)
def test_omp_num_threads_lowers_the_count(four_cores, monkeypatch, asked, count):
    monkeypatch.setenv("OMP_NUM_THREADS", asked)
    assert thread_count() == count
    together = threading.Barrier(count, timeout=30)
    seen = in_threads(lambda _: (together.wait(), threading.get_ident())[1], range(2 * count))
    assert len(set(seen)) == count


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs affinity")
def test_the_count_follows_a_change_of_affinity():
    before, cores = thread_count(), os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(cores)])
    try:
        assert thread_count() == 1
    finally:
        os.sched_setaffinity(0, cores)
    assert thread_count() == before


def test_work_may_nest_and_its_errors_come_out(four_cores):
    table = in_threads(lambda a: in_threads(lambda b: a * b, range(9)), range(9))
    assert table == [[a * b for b in range(9)] for a in range(9)]
    with pytest.raises(ZeroDivisionError):
        in_threads(lambda a: 1 / (a - 5), range(9))


FORK = """
import os, threading
from bayeslayer.utils import threads
threads._cores = lambda _: 2
def meet():
    together = threading.Barrier(2, timeout=20)
    threads.in_threads(lambda _: together.wait(), "ab")
meet()
if os.fork():
    raise SystemExit(os.waitstatus_to_exitcode(os.wait()[1]))
meet()
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_gets_threads_of_its_own(four_cores):
    subprocess.run([sys.executable, "-c", FORK], check=True, timeout=60)
