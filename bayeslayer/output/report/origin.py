"""Where a report came from, and how to make it again."""

import hashlib
from dataclasses import asdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayeslayer.ranking.options import RankOptions
from bayeslayer.result import Result
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.settings import OWN_SAMPLER


class Origin(NamedTuple):
    inputs: dict[str, str | None]  # each one's SHA-256, if it is a file that can be read twice
    command: str
    in_python: bool = False
    next_command: str = ""  # for the next round, but for the part that reads its outcomes


def python_origin(result: Result, ranking: pd.DataFrame) -> Origin:
    """Return the calls as far as a result knows them."""
    usual = asdict(RankOptions())
    ranked = {x: ranking.attrs[x] for x in usual if ranking.attrs.get(x, usual[x]) != usual[x]}

    def report(options: dict[str, object]) -> str:
        return f'bl.write_report(result, "report.html", result.rank({_arguments(options)}))'

    fit = f"result = bl.fit(net, {result.layer!r}, {_arguments(result.settings)})"
    if result.settings["inference"] == OWN_SAMPLER:
        fit = "result = bl.from_numpyro(model, mcmc)  # your own draws"
    later = {name: value for name, value in ranked.items() if name != "missing"}
    return Origin({}, f"{fit}\n{report(ranked)}", True, report(later))


def fingerprint(fitted: Fitted) -> str:
    """Return a SHA-256 of the labels and links that the fit saw, whichever way they were read."""
    digest = hashlib.sha256(ascii(list(map(str, fitted.target.index.labels))).encode())
    layers = {fitted.target.name: fitted.target.links} | fitted.auxiliary.layers
    for name in sorted(layers, key=str):
        digest.update(ascii(str(name)).encode())
        layer = layers[name].sorted_indices()
        for part in (layer.indptr, layer.indices, layer.data):
            digest.update(np.asarray(part, "<f8").tobytes())
    return digest.hexdigest()


def _arguments(options: dict[str, object]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in options.items())
