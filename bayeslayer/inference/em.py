"""Expectation–maximisation: a model's EM step, again and again until its objective stops rising."""

from typing import Annotated, NamedTuple

import numpy as np

from bayeslayer.models.base import InNumpy, Model, NumpyParams, Params
from bayeslayer.utils.arrays import Floats
from bayeslayer.utils.progress import progress_bar
from bayeslayer.utils.settings import Settings


class Mode(NamedTuple):
    params: NumpyParams
    history: Annotated[Floats, "steps"]  # the objective after each step
    converged: bool


def find_mode(model: Model, settings: Settings) -> Mode:
    """Return the best of ``settings.restarts`` runs."""
    rng = np.random.default_rng(settings.seed)
    modes = (run_em(model, model.start(rng), settings) for _ in range(settings.restarts))
    return max(modes, key=lambda mode: mode.history[-1])


def run_em(model: Model, params: Params, settings: Settings) -> Mode:
    """Take steps from ``params`` until one raises the objective by less than the share ``tol``."""
    if not isinstance(model, InNumpy):
        from bayeslayer.inference import compiled_em

        found, history, converged = compiled_em.run_em(model, params, settings)
        return Mode(found, np.array(history, float), converged)

    history, converged = [-np.inf], False
    with (
        progress_bar("Fitting", settings.max_iter, settings.progress) as bar,
        np.errstate(all="ignore"),  # the caller reports an overflow
    ):
        while not converged and len(history) <= settings.max_iter:
            params, objective = model.em_step(params)
            history.append(float(objective))
            rise = history[-1] - history[-2]
            converged = settings.tol > 0 and not rise > settings.tol * abs(history[-1])
            bar.update()
        history.append(float(model.objective(params)))  # a step reports the one before it
    found = {site: np.asarray(values) for site, values in params.items()}
    return Mode(found, np.array(history[2:], float), converged)
