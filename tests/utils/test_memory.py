"""The limits on memory that schedulers and containers set."""

import psutil
import pytest

from bayeslayer.utils import memory

UNLIMITED = "9223372036854771712"  # as version 1 spells it


@pytest.mark.parametrize(
    ("own", "files"),
    [
        ("0::/", {"memory.max": "700"}),
        (
            "0::/slurm/job_1/task_0",
            {
                "slurm/job_1/task_0/memory.max": "max",
                "slurm/job_1/memory.max": "1000",
                "slurm/job_1/memory.stat": "anon 300\nfile 650",
            },
        ),
        (
            "5:cpu,cpuacct:/\n4:memory:/slurm/job_1\n0::/",
            {
                "memory/memory.limit_in_bytes": UNLIMITED,
                "memory/slurm/job_1/memory.limit_in_bytes": "800",
                "memory/slurm/job_1/memory.stat": "rss 1\ntotal_rss 100",
            },
        ),
        ("4:memory:/docker/not_mounted", {"memory/memory.limit_in_bytes": "700"}),
    ],
    ids=["container", "Slurm", "Slurm on version 1", "container on version 1"],
)
def test_the_tightest_cgroup_counts(tmp_path, monkeypatch, own, files):
    for name, text in (files | {"own": own}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")
    assert memory._available() == 700


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs rlimit")
def test_a_ulimit_counts(monkeypatch):
    monkeypatch.setattr(psutil.Process, "rlimit", lambda *_: (1000, -1))
    assert memory._available() == 0
