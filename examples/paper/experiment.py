"""What the experiments share: the paper's settings, the command line, and the plots."""

import argparse
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import bayeslayer as bl

REMOVED = (0.2, 0.4, 0.6, 0.8)
PAPER = {"n_components": 50, "n_similar": 5, "bits": 512}
FIRST_STAGE = {"refine": False}  # the part of the adaptive model that is built like the paper's
LABELS = {"paper": "MAP", "mle": "MLE", "adaptive": "adaptive, at its defaults"}


@dataclass(frozen=True)
class Study:
    """One network, with its target layers and the number of runs for each."""

    name: str
    net: bl.Multiplex
    targets: tuple[Any, ...]
    runs: int

    def auc(self, model: str, removed: tuple[float, ...] = REMOVED, **options: Any) -> pd.DataFrame:
        """Return the mean AUC over targets and runs, with and without the observed links."""
        key = sorted(((FIRST_STAGE if model == "adaptive" else PAPER) | options).items())
        rows = [
            {"removed": share, "scoring": scoring, "auc": _auc(self, model, share, scoring, *key)}
            for share in removed
            for scoring in ("held_out", "whole_layer")
        ]
        return pd.DataFrame(rows).assign(network=self.name, model=LABELS[model])

    def nearest(self, target: Any) -> list[Any]:
        return list(bl.similarity(self.net, target).index[: PAPER["n_similar"]])

    def thinned(self) -> Iterator[tuple[Any, float, pd.DataFrame]]:
        """Yield each target, share removed and the links left, once for each run."""
        links, rng = self.net.to_frame(), np.random.default_rng(0)
        for target in self.targets:
            own = links[links["layer"] == target]
            for share in REMOVED * self.runs:
                yield target, share, own.sample(frac=1 - share, random_state=rng)

    def similarity_of(self, left: pd.DataFrame, layers: list[Any], bits: int = 512) -> pd.Series:
        """Return the similarity of the links left to some of the full layers."""
        directed = self.net.is_directed(layers[0])
        thinned = bl.Multiplex.from_frame(left, directed, self.net.nodes)
        matrices = {name: self.net.matrix(name) for name in layers}
        matrices["left"] = thinned.matrix(thinned.layers[0])
        net = bl.Multiplex.from_matrices(matrices, directed, self.net.nodes)
        return bl.similarity(net, "left", bits)


@cache  # several experiments need the same fits
def _auc(study: Study, model: str, share: float, scoring: str, *options: Any) -> float:
    means = []
    for target in study.targets:
        # With nothing left of the target, its nearest layers stand in for an expert's choice.
        similar = study.nearest(target) if share == 1 else None
        arguments = {"scoring": scoring, "n_jobs": -1, "progress": False, **dict(options)}
        table = bl.evaluate(study.net, target, share, study.runs, model, similar, **arguments)
        means.append(table["auc"].item())
    return float(np.mean(means))


def panels(rows: int, columns: int) -> tuple[Figure, np.ndarray]:
    figure = Figure(figsize=(4.5 * columns, 3 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def lines(table: pd.DataFrame, x: str, y: str, by: str) -> Figure:
    """Draw a line for each value of ``by``, in a panel for each network and scoring."""
    parts = table.groupby([c for c in ("network", "scoring") if c in table], sort=False)
    figure, axes = panels(-(-len(parts) // 2), min(2, len(parts)))
    for panel, (title, part) in zip(axes.flat, parts, strict=True):
        for label, line in part.groupby(by, sort=False):
            panel.plot(line[x], line[y], marker="o", label=label)
        panel.set(title=", ".join(title).replace("_", " "), xlabel=x, ylabel=y)
    figure.legend(
        handles=list(axes[0, 0].lines), loc="outside lower center", ncols=5, frameon=False
    )
    return figure


def main(*experiments: Callable[[list[Study]], tuple[pd.DataFrame, Figure]]) -> None:
    """Run experiments, print their tables and save their plots."""
    parser = argparse.ArgumentParser(description="Rerun Kuang and Scoglio's experiments.")
    parser.add_argument("--quick", action="store_true", help="one run on the synthetic sample")
    parser.add_argument("--output", type=Path, default=Path(), help="the folder for the plots")
    args = parser.parse_args()
    warnings.simplefilter("ignore", bl.DataWarning)
    count, runs = (1, 1) if args.quick else (9, 10)
    nets = {name: bl.datasets.load(name) for name in (["sample"] if args.quick else ["fao", "hvr"])}
    studies = [Study(name, net, tuple(net.layers[:count]), runs) for name, net in nets.items()]
    args.output.mkdir(parents=True, exist_ok=True)
    for experiment in experiments:
        table, figure = experiment(studies)
        print(f"{experiment.__name__}\n{table.round(3).to_string()}\n", flush=True)
        figure.savefig(args.output / f"{experiment.__name__}.png", dpi=80)
