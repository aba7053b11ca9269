"""Ranking the missing links of many layers at once."""

from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from bayeslayer.fitting.fit import fit_quietly
from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.ranking.table import rank
from bayeslayer.support.errors import InputError, counted, warn
from bayeslayer.support.labels import as_list
from bayeslayer.support.parallel import run_all, warn_once
from bayeslayer.support.settings import RankOptions, Settings


def rank_layers(
    net: Multiplex,
    layers: Any = None,
    top: int = 20,
    *,
    by: str = "mean",
    nodes: Any = None,
    missing: float | None = None,
    interval: float = 0.9,
    n_jobs: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Fit each layer in turn and return all rankings in one table, with a ``layer`` column.

    ``layers=None`` means all that have links, and ``n_jobs`` is joblib's. The other arguments are
    those of :meth:`Result.rank`, and ``options`` are those of :func:`fit` that hold for any layer:
    all but ``similar``, ``unknown``, ``unknown_nodes`` and ``absent``.
    """
    settings, wanted = Settings.of(options), RankOptions(top, by, missing, interval)
    wanted.check_against(settings)
    names, nodes = layers_with_links(net, layers), None if nodes is None else as_list(nodes)
    tasks = [(net, name, replace(settings, progress=False), wanted, nodes) for name in names]
    tables, warnings = zip(*run_all(_rank_one, tasks, n_jobs, settings.progress), strict=True)
    warn_once(zip((f"of layer {name!r}" for name in names), warnings, strict=True))
    table = pd.concat(tables, ignore_index=True)
    table.attrs = asdict(wanted)
    if missing is not None:
        table.attrs["expected_links"] = float(table["probability"].sum())
    return table


def layers_with_links(net: Multiplex, layers: Any) -> list[Any]:
    """Resolve the layers named, or choose all that have links."""
    parts = parts_of(net)
    if layers is None:
        names = parts.linked_layers()
        if skipped := len(net.layers) - len(names):
            warn(f"Left out {counted(skipped, 'layer')} without links.")
    else:
        names = list(dict.fromkeys(map(parts.resolve, as_list(layers))))
        for name in names:
            if not parts.layers[name].weights.nnz:
                raise InputError(f"Layer {name!r} has no links; take it out of layers.")
    if not names:
        raise InputError("There is no layer with links to work on; name at least one.")
    return names


def _rank_one(
    net: Multiplex, layer: Any, settings: Settings, wanted: RankOptions, nodes: Any
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    fitted = fit_quietly(net, layer, settings)
    table = rank(fitted, wanted, nodes)
    table.insert(0, "layer", [layer] * len(table))
    return table, fitted.warnings
