"""A sampled fit in the groups that ArviZ's plots and summaries expect."""

from typing import Any

import xarray as xr

from bayeslayer.checks import diagnostics, predictive
from bayeslayer.checks.arviz_versions import container
from bayeslayer.ranking.fitted import Fitted

_DIMENSIONS = {"rate": "pair", "layer_weight": "layer"}


def to_arviz(fitted: Fitted, top: int, replicates: int) -> Any:
    def group(values: dict[str, Any], leading: tuple[str, ...], last: Any, **coords: Any) -> Any:
        data = xr.Dataset(
            {name: ((*leading, *last(name)), x) for name, x in values.items()}, coords
        )
        return data.assign_coords({name: range(data.sizes[name]) for name in leading})

    drawn, watched = ("chain", "draw"), diagnostics.watched(fitted, top)
    names = {_DIMENSIONS[kind]: names for kind, (names, _) in watched.items()}
    draws = {kind: draws for kind, (_, draws) in watched.items()}
    groups = {"posterior": group(draws, drawn, lambda kind: [_DIMENSIONS[kind]], **names)}
    if fitted.settings.inference != "svi":  # its statistics belong to steps, not to draws
        groups["sample_stats"] = group(fitted.stats, drawn, lambda _: [])
    if replicates:
        target = fitted.target
        layers = {
            "observed_data": (predictive.describe(target.links, target.directed), ()),
            "posterior_predictive": (predictive.replicate(fitted, replicates), drawn),
        }
        nodes = list(map(str, target.index.labels))
        for name, (values, leading) in layers.items():
            groups[name] = group(values, leading, lambda x: ["node"] * (x == "degrees"), node=nodes)
    return container(groups)
