"""Expectation–maximisation: a model's EM step, again and again until its objective stops rising."""

from itertools import islice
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

    history = []
    with (
        progress_bar("Fitting", settings.max_iter, settings.progress) as bar,
        np.errstate(all="ignore"),  # the caller reports an overflow
    ):
        for step in islice(model.em_steps(params, settings.tol), settings.max_iter):
            history.append(step.objective)
            bar.update()
            if step.converged:
                break
    found = {site: np.asarray(values) for site, values in step.params.items()}
    return Mode(found, np.array(history), step.converged)
