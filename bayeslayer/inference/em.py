"""Expectation–maximisation: a model's sweep, again and again until its objective stops rising."""

from typing import Annotated, NamedTuple

import numpy as np

from bayeslayer.models.base import Eager, Model, Params
from bayeslayer.utils.arrays import Floats
from bayeslayer.utils.progress import progress_bar
from bayeslayer.utils.settings import Settings


class Mode(NamedTuple):
    params: Params
    history: Annotated[Floats, "steps"]  # the objective after each step
    converged: bool


def find_mode(model: Model, settings: Settings) -> Mode:
    """Return the best of ``settings.restarts`` runs."""
    rng = np.random.default_rng(settings.seed)
    modes = (climb(model, model.start(rng), settings) for _ in range(settings.restarts))
    return max(modes, key=lambda mode: mode.history[-1])


def climb(model: Model, params: Params, settings: Settings) -> Mode:
    if not isinstance(model, Eager):
        from bayeslayer.inference import compiled_em

        params, history, converged = compiled_em.climb(model, params, settings)
        return Mode(params, np.array(history, float), converged)

    history, converged = [-np.inf], False
    with (
        progress_bar("Fitting", settings.max_iter, settings.progress) as bar,
        np.errstate(all="ignore"),  # the caller reports an overflow
    ):
        while not converged and len(history) <= settings.max_iter:
            params, objective = model.sweep(params)
            rise = objective - history[-1]
            converged = settings.tol > 0 and not rise > settings.tol * abs(objective)
            history.append(objective)
            bar.update()
        history.append(model.objective(params))  # a sweep reports the one before its update
    return Mode(params, np.array(history[2:], float), converged)
