"""A sampled fit in the groups that ArviZ's plots and summaries expect."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from bayeslayer.checks import diagnostics, pointwise, predictive
from bayeslayer.checks.arviz_versions import container
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import values_at
from bayeslayer.utils.errors import InputError, counted, warn
from bayeslayer.utils.memory import require_memory

_DRAWN = ("chain", "draw")
_LAST_AXIS = {"rate": "pair", "layer_weight": "layer", "degrees": "node", "link": "measured_pair"}
# Unless they are asked for, no more log likelihoods than this are made: 400 MB.
_MOST_UNASKED = 50_000_000


def to_arviz(fitted: Fitted, top: int, replicates: int, log_likelihood: bool | None) -> xr.DataTree:
    target, labels = fitted.target, np.array([*map(str, fitted.target.index.labels)], object)
    wanted = _wants_log_likelihood(fitted, log_likelihood)
    watched = diagnostics.watched(fitted, top)
    names = {_LAST_AXIS[kind]: names for kind, (names, _) in watched.items()}
    draws = {kind: draws for kind, (_, draws) in watched.items()}
    groups = {"posterior": _group(draws).assign_coords(names)}
    if fitted.stats and "elbo" not in fitted.stats:  # which belongs to steps, not to draws
        groups["sample_stats"] = _group(fitted.stats)
    if replicates:
        seen = _group(predictive.describe(target.links, target.directed), leading=())
        simulated = _group(predictive.replicate(fitted, replicates))
        groups["observed_data"] = seen.assign_coords(node=labels)
        groups["posterior_predictive"] = simulated.assign_coords(node=labels)
    if wanted:
        i, j = pointwise.measured_pairs(target)
        logs = _group({"link": fitted.by_chain(pointwise.log_likelihoods(fitted, (i, j)))})
        about = {
            _LAST_AXIS["link"]: np.arange(len(i)),
            "source": labels[i],
            "target": labels[j],
            "observed": values_at(target.links, i, j),
        }
        coords = {name: (_LAST_AXIS["link"], values) for name, values in about.items()}
        groups["log_likelihood"] = logs.assign_coords(coords)
    return container(groups)


def _group(values: Mapping[str, np.ndarray], leading: tuple[str, ...] = _DRAWN) -> xr.Dataset:
    axes = {
        name: (*leading, _LAST_AXIS[name]) if name in _LAST_AXIS else leading for name in values
    }
    data = xr.Dataset({name: (axes[name], array) for name, array in values.items()})
    return data.assign_coords(
        {name: range(size) for name, size in data.sizes.items() if name in leading}
    )


def _wants_log_likelihood(fitted: Fitted, asked: bool | None) -> bool:
    if asked is not None and not isinstance(asked, bool | np.bool_):
        raise InputError(f"log_likelihood is {asked!r}; use True, False or None.")
    if not fitted.target.n_links:
        if asked:
            raise InputError(
                f"Layer {fitted.target.name!r} has no links, and so no likelihood; leave out "
                "log_likelihood."
            )
        return False
    pairs, draws = pointwise.count_measured(fitted.target), fitted.rates.n_draws
    work = f"The log likelihood of {counted(pairs, 'pair')} under {counted(draws, 'draw')}"
    if asked is None and pairs * draws > _MOST_UNASKED:
        warn(
            f"{work} takes {8 * pairs * draws / 1e9:,.1f} GB, so it was left out. Set "
            "log_likelihood=True if you need it, as for arviz.loo."
        )
        return False
    if wanted := asked is None or bool(asked):
        fix = "set log_likelihood=False, or keep fewer draws"
        require_memory(8 * pairs * (draws + 10), work, fix)  # with each pair's ends and labels
    return wanted
