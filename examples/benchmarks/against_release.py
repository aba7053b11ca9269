"""The cost of the default model's whole job, beside commit b1ddb57 and beside SciPy.

python examples/benchmarks/against_release.py [JOB ...] [--repeats N] [--scale X]

A job is a fit and its top 1,000, timed in a fresh process once the network is built. Its memory is
that process's peak. Jobs run one at a time, each under a cap of 12 GB. The best of two runs counts,
which leaves out numba's compiling. Run this on Linux, in a clone with the extra `fast`, on an idle
machine. The job new_compounds reads hetionet (see tasks.py). It exits 1 if an aim is missed.
"""

import argparse
import io
import json
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

RELEASE = "b1ddb57"
HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
CAP = 12e9  # bytes
JOBS = (
    *("hubs", "human", "new_compounds", "large", "million", "fingerprints", "attributes"),
    *("layers", "pair_data", "outcomes", "refusal", "per_node", "plain", "wine"),
)


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    gb: float


class Aim(NamedTuple):
    name: str
    value: float
    by_cpu: float | None
    most: float


class Bench:
    """Runs the jobs. It imports nothing large, since a child inherits its parent's peak."""

    def __init__(self, folder: Path, repeats: int, scale: float) -> None:
        self.folder, self.repeats, self.scale = folder, repeats, scale
        self.aims: list[Aim] = []
        self._costs: dict[tuple[str, int, str], Cost] = {}
        archive = subprocess.check_output(["git", "archive", RELEASE, "bayeslayer"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "release", filter="data")

    def hubs(self) -> None:
        for network in ("hubs", "directed hubs"):
            self._against_release(network, 0, times_as_fast=2)

    def human(self) -> None:
        self._against_release("human", 0, times_as_fast=1.25)
        for way in ("stage 1", "SciPy's L3", "SciPy's SVD"):
            self._job("human", 0, way)

    def new_compounds(self) -> None:
        """Hetionet's layer treats, with a fifth of the compounds never measured."""
        self._against_release("new compounds", 0, times_as_fast=1.5)

    def large(self) -> None:
        self._against_release("nodes", 100_000, times_as_fast=1)
        for way in ("stage 1", "SciPy's L3"):
            self._job("nodes", 100_000, way)

    def million(self) -> None:
        small, large = self._job("nodes", 100_000), self._job("nodes", 1_000_000, once=True)
        self._ratio("1,000,000 / 100,000 nodes", large, small, 15)
        self.aims.append(Aim("1,000,000 nodes, GB", large.gb, None, CAP / 1e9))

    def fingerprints(self) -> None:
        """The top 20 of 750 nodes, with and without 500 bits for each."""
        none, bits = self._job("bits", 0), self._job("bits", 500)
        self._ratio("500 / 0 bits", bits, none, 8)
        self.aims.append(Aim("500 bits, GB", bits.gb, None, 1.5))

    def attributes(self) -> None:
        self._tenfold("attributes", 10)

    def layers(self) -> None:
        self._tenfold("layers", 5)

    def pair_data(self) -> None:
        self._tenfold("pair columns", 3)

    def outcomes(self) -> None:
        """A saved fit learns from the outcomes, and ranks again."""
        self._tenfold("outcomes", 10_000)
        self._job("outcomes", 100_000, "release")

    def refusal(self) -> None:
        """How long it takes to refuse more draws than any memory holds."""
        refusal, fit = self._job("nodes", 100_000, "refusal"), self._job("nodes", 100_000)
        self._ratio("100,000 nodes: refusal / default", refusal, fit, 0.25)

    def per_node(self) -> None:
        """The best 3 pairs of every node, without the fit."""
        small, large = (self._job("nodes", nodes, "per node") for nodes in (5000, 20_000))
        self._ratio("20,000 / 5,000 nodes, per_node=3", large, small, 6)

    def plain(self) -> None:
        """The default without numba."""
        self._job("human", 0, "plain", once=True)
        self._job("nodes", 100_000, "plain", once=True)

    def wine(self) -> None:
        """The whole command, with its imports and its reading."""
        command = "-m", "bayeslayer", "predict", "dataset:fao", "--layer", "Wine", "--top", "1000"
        for way in ("release", "default"):
            runs = (self._python(*command, way=way)[0] for _ in range(self.repeats))
            _show(f"the command on FAO's Wine, {way}", min(runs))

    def _against_release(self, network: str, size: int, times_as_fast: float) -> None:
        old, new = self._job(network, size, "release"), self._job(network, size)
        self._ratio(f"{_title(network, size)}: default / release", new, old, 1 / times_as_fast)

    def _tenfold(self, network: str, size: int) -> None:
        few, many = self._job(network, size), self._job(network, 10 * size)
        self._ratio(f"{10 * size:,} / {size:,} {network}", many, few, 10)

    def _job(self, network: str, size: int, way: str = "default", once: bool = False) -> Cost:
        if (key := (network, size, way)) not in self._costs:
            command = [str(word) for word in (HERE / "jobs.py", *key, self.scale)]
            runs = [self._python(*command, way=way) for _ in range(1 if once else self.repeats)]
            self._costs[key] = min(Cost(*json.loads(said), whole.gb) for whole, said in runs)
            _show(f"{_title(network, size)}, {way}", self._costs[key])
        return self._costs[key]

    def _python(self, *arguments: str, way: str) -> tuple[Cost, str]:
        variables = {
            "PYTHONPATH": str(self.folder / "release" if way == "release" else ROOT),
            "PYTHONDONTWRITEBYTECODE": "",  # an installed package has its bytecode
            "BAYESLAYER_FAST": str(int(way != "plain")),
        }
        began = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, *arguments],
            cwd=self.folder,
            env=os.environ | variables,
            stdout=subprocess.PIPE,
            text=True,
            preexec_fn=_cap_memory,
        ) as process:
            printed = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise JobError(f"{' '.join(arguments)} failed")
        seconds, cpu_seconds = time.perf_counter() - began, usage.ru_utime + usage.ru_stime
        return Cost(seconds, cpu_seconds, usage.ru_maxrss * 1024 / 1e9), printed

    def _ratio(self, name: str, cost: Cost, base: Cost, most: float) -> None:
        ratios = cost.seconds / base.seconds, cost.cpu_seconds / base.cpu_seconds
        self.aims.append(Aim(name, *ratios, most))


class JobError(Exception):
    """A job ended with an error, or ran out of memory."""


def _cap_memory() -> None:
    limits = (limit for limit in resource.getrlimit(resource.RLIMIT_DATA) if limit >= 0)
    resource.setrlimit(resource.RLIMIT_DATA, (min([int(CAP), *limits]),) * 2)


def _title(network: str, size: int) -> str:
    return f"{size:,} {network}" if size or network == "bits" else network


def _show(name: str, cost: Cost) -> None:
    print(f"| {name} | {cost.seconds:.1f} | {cost.cpu_seconds:.1f} | {cost.gb:.2f} |", flush=True)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("jobs", nargs="*", help=f"some of {', '.join(JOBS)}; by default all")
    parser.add_argument("--repeats", type=int, default=2, help="runs of each job")
    text = "shrink the synthetic networks, to try the script; its figures then mean nothing"
    parser.add_argument("--scale", type=float, default=1, help=text)
    args, failed = parser.parse_args(), []
    for job in set(args.jobs) - set(JOBS):
        parser.error(f"there is no job {job!r}; choose from {', '.join(JOBS)}")
    if "BAYESLAYER_DATA" in os.environ:  # the jobs run in another folder
        os.environ["BAYESLAYER_DATA"] = os.path.abspath(os.environ["BAYESLAYER_DATA"])
    print("| job | seconds | seconds of CPU | peak GB |\n|---|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), args.repeats, args.scale)
        for job in args.jobs or JOBS:
            try:
                getattr(bench, job)()
            except JobError as error:
                failed.append(f"{job}: {error}")
    print("\n| aim | measured | by CPU time | at most |\n|---|---|---|---|")
    for name, value, by_cpu, most in bench.aims:
        missed, cpu = " (missed)" * (value > most), f"{by_cpu:.2f}" if by_cpu else ""
        print(f"| {name} | {value:.2f}{missed} | {cpu} | {most:.3g} |")
    print("", *failed, sep="\n")
    return bool(failed) or any(aim.value > aim.most for aim in bench.aims)


if __name__ == "__main__":
    sys.exit(main())
