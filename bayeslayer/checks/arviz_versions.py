"""The one place that knows ArviZ 0.23 (``InferenceData``) from ArviZ 1.x (``DataTree``)."""

import warnings

import numpy as np
import xarray as xr

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces 1.x on import
    import arviz


def container(groups: dict[str, xr.Dataset]) -> xr.DataTree:
    """Return a ``DataTree``, or under 0.23 an ``InferenceData``, which is used in the same way."""
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**groups)  # type: ignore[arg-type, return-value, unused-ignore]
    # The predictive plots of 1.x take every variable, and fail on one that is a single number for
    # the layer. As coordinates these are passed over, and are still found by their names.
    for name in groups.keys() & {"observed_data", "posterior_predictive"}:
        single = [key for key, values in groups[name].items() if "node" not in values.dims]
        groups = groups | {name: groups[name].set_coords(single)}
    return xr.DataTree.from_dict(groups)


def convergence(draws: np.ndarray) -> dict[str, np.ndarray]:
    """Return R-hat and the effective sample sizes of an array (chain, draw, quantity)."""
    data = xr.Dataset({"x": (("chain", "draw", "quantity"), draws)})
    found = {
        "r_hat": arviz.rhat(data),
        "ess_bulk": arviz.ess(data, method="bulk"),
        "ess_tail": arviz.ess(data, method="tail", prob=(0.05, 0.95)),  # the defaults differ
    }
    return {name: values["x"].to_numpy() for name, values in found.items()}
