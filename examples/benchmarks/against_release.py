"""The default model's whole job, beside that of commit 635c3f9, which has one stage.

python examples/benchmarks/against_release.py [job ...]

A job is a fit and its top 1,000, timed in a fresh process once the network is built. Its memory is
that process's peak. Run this in a clone with the extra `fast`, on an otherwise idle machine.
It prints the tables of docs/performance.md, and exits 1 if an aim is missed.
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
from itertools import product
from pathlib import Path
from typing import NamedTuple

RELEASE = "635c3f9"
ROOT = Path(__file__).resolve().parents[2]
JOBS = ("large", "human", "wine", "million", "plain", "hubs", "per_node")
TOP = 1000
CAP = 12e9  # bytes of address space for the million nodes


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    gb: float


class Bench:
    """Runs the jobs. It imports nothing large, since a child inherits its parent's peak."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.aims: list[tuple[str, float, float | None, float]] = []  # what, value, by CPU, at most
        self._costs: dict[tuple[str, str], Cost] = {}
        archive = subprocess.check_output(["git", "archive", RELEASE, "bayeslayer"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder / "release", filter="data")

    def large(self) -> None:
        self._compile()
        old, alone, both = (self._job("100000", way) for way in ("release", "stage 1", "default"))
        self._ratio("100,000 nodes: stage 1 / release, time", alone, old, 1 / 3)
        self._aim("100,000 nodes: stage 1 / release, memory", alone.gb / old.gb, 1 / 2)
        self._ratio("100,000 nodes: default / release, time", both, old, 1)

    def million(self) -> None:
        self._compile()
        small, large = (self._job(nodes, "default") for nodes in ("100000", "1000000"))
        self._ratio("1,000,000 / 100,000 nodes, time", large, small, 15)
        self._aim("1,000,000 nodes, GB", large.gb, CAP / 1e9)

    def human(self) -> None:
        self._compile()
        self._python(__file__, "--child", "human", "export")
        ways = "release", "stage 1", "default", "SciPy's L3"
        old, alone, both, _ = (self._job("human", way) for way in ways)
        self._ratio("human: default / release, time", both, old, 1.5)
        self._ratio("human: default / stage 1, time", both, alone, 6)
        self._aim("human: default, GB", both.gb, 2)

    def wine(self) -> None:
        """Whole commands. A cold start has no code of JAX or numba from an earlier run."""
        self._python("-c", "import bayeslayer as bl; bl.datasets.load('fao')")  # may download
        command = "-m", "bayeslayer", "predict", "dataset:fao", "--layer", "Wine", "--top", str(TOP)
        imports = min(self._python("-c", "import jax, pandas")[0] for _ in range(3))
        _show("import jax, pandas", imports)
        _show("Wine, release", self._python(*command, release=True)[0])
        caches = dict.fromkeys(["BAYESLAYER_CACHE", "NUMBA_CACHE_DIR"], str(self.folder / "cache"))
        for run, repeats, most in (("cold start", 1, 3), ("second run", 3, 2)):
            cost = min(self._python(*command, **caches)[0] for _ in range(repeats))
            _show(f"Wine, {run}", cost)
            self._ratio(f"Wine, {run} / import jax, pandas", cost, imports, most)

    def plain(self) -> None:
        """The default without numba."""
        self._python(__file__, "--child", "human", "export")
        for network in ("human", "100000"):
            self._job(network, "plain")

    def hubs(self) -> None:
        self._compile()
        for network, way in product(("hubs", "directed hubs"), ("release", "default")):
            self._job(network, way)

    def per_node(self) -> None:
        """The best 3 pairs of every node, without the fit."""
        self._compile()
        small, large = (self._job(nodes, "per node") for nodes in ("5000", "20000"))
        self._ratio("20,000 / 5,000 nodes, time of per_node=3", large, small, 6)

    def _compile(self) -> None:
        """numba compiles its loops once after an install, which is no part of a job."""
        for way in ("release", "default"):
            self._job("40000" if way == "default" else "12000", way, shown=False)

    def _job(self, network: str, way: str, shown: bool = True) -> Cost:
        if (network, way) not in self._costs:
            arguments, fast = (__file__, "--child", network, way), str(int(way != "plain"))
            whole, printed = self._python(
                *arguments, release=way == "release", BAYESLAYER_FAST=fast
            )
            self._costs[network, way] = Cost(*json.loads(printed), whole.gb)
            if shown:
                name = f"{int(network):,} nodes" if network.isdigit() else network
                _show(f"{name}, {way}", self._costs[network, way])
        return self._costs[network, way]

    def _python(self, *arguments: str, release: bool = False, **variables: str) -> tuple[Cost, str]:
        variables["PYTHONPATH"] = str(self.folder / "release" if release else ROOT)
        variables["PYTHONDONTWRITEBYTECODE"] = ""  # an installed package has its bytecode
        began = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, *arguments],
            cwd=self.folder,
            env=os.environ | variables,
            stdout=subprocess.PIPE,
            text=True,
        ) as process:
            printed = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"{' '.join(arguments)} failed")
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
        return Cost(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, peak), printed

    def _aim(self, name: str, value: float, most: float) -> None:
        self.aims.append((name, value, None, most))

    def _ratio(self, name: str, cost: Cost, base: Cost, most: float) -> None:
        ratios = cost.seconds / base.seconds, cost.cpu_seconds / base.cpu_seconds
        self.aims.append((name, *ratios, most))


def _show(name: str, cost: Cost) -> None:
    print(f"| {name} | {cost.seconds:.1f} | {cost.cpu_seconds:.1f} | {cost.gb:.2f} |", flush=True)


def child(network: str, way: str) -> None:
    """Do one job, with whichever version is on the path, and print its times."""
    import warnings

    import pandas as pd
    from synthetic import links_with_hubs, random_links

    import bayeslayer as bl

    warnings.simplefilter("ignore", bl.DataWarning)
    if way == "export":  # the release does not have this dataset
        bl.datasets.load(network).to_frame().to_csv(f"{network}.csv", index=False)
        return
    if network == "human":
        net = bl.Multiplex.from_frame(pd.read_csv("human.csv"), directed=False)
    elif network.endswith("hubs"):
        net = bl.Multiplex.from_frame(links_with_hubs(), directed=network != "hubs")
    else:
        if int(network) >= 10**6:
            resource.setrlimit(resource.RLIMIT_AS, (int(CAP),) * 2)
        net = bl.Multiplex.from_frame(
            random_links(int(network), 10 * int(network), 2), directed=True
        )
    result = bl.fit(net, net.layers[0], progress=False) if way == "per node" else None
    began, cpu_began = time.perf_counter(), time.process_time()
    if result is not None:
        result.rank(per_node=3)
    elif way == "SciPy's L3":
        top_of_l3(net.matrix(net.layers[0]))
    else:
        options = {"refine": False} if way == "stage 1" else {}
        bl.fit(net, net.layers[0], progress=False, **options).rank(TOP)
    print(json.dumps([time.perf_counter() - began, time.process_time() - cpu_began]))


def top_of_l3(links):
    """Return the best non-links by A·D^-½·A·D^-½·A (Kovács et al. 2019)."""
    import numpy as np
    from scipy import sparse

    scale = sparse.diags_array(np.maximum(links.sum(axis=1), 1) ** -0.5)
    paths = links @ scale @ links @ scale @ links
    paths = sparse.triu(paths - paths.multiply(links.sign()), 1)
    best = np.argpartition(-paths.data, TOP)[:TOP]
    return paths.row[best], paths.col[best]


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("jobs", nargs="*", help=f"some of {', '.join(JOBS)}; by default all")
    parser.add_argument("--child", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.child:
        child(*args.child)
        return False
    for job in set(args.jobs) - set(JOBS):
        parser.error(f"there is no job {job!r}; choose from {', '.join(JOBS)}")
    print("| job | seconds | seconds of CPU | peak GB |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        for job in args.jobs or JOBS:
            getattr(bench, job)()
    print("\n| aim | measured | by CPU time | at most |\n|---|---|---|---|")
    for name, value, by_cpu, most in bench.aims:
        missed, cpu = " (missed)" * (value > most), f"{by_cpu:.2f}" if by_cpu else ""
        print(f"| {name} | {value:.2f}{missed} | {cpu} | {most:.3g} |")
    return any(value > most for _, value, _, most in bench.aims)


if __name__ == "__main__":
    sys.exit(main())
