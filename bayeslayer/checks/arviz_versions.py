"""The one place that knows ArviZ 0.23 (``InferenceData``) from ArviZ 1.x (``DataTree``)."""

import warnings
from typing import Any

import numpy as np
import xarray as xr

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # 0.23 announces 1.x on import
    import arviz


def container(groups: dict[str, xr.Dataset]) -> Any:
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**groups)  # type: ignore[arg-type, unused-ignore]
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
