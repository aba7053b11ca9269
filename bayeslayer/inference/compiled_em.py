"""EM for a model in JAX: its steps in one compiled loop."""

import time
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from bayeslayer.models.base import Model, NumpyParams, Params
from bayeslayer.utils.progress import progress_bar
from bayeslayer.utils.settings import Settings

# The loop hands back control this often, for the progress bar and for Ctrl-C.
_MOST_STEPS = 256
_SECONDS = 0.5


class _Progress(NamedTuple):
    params: Params
    objectives: jax.Array  # before each step
    done: jax.Array
    converged: jax.Array


def run_em(
    model: Model, params: Params, settings: Settings
) -> tuple[NumpyParams, list[float], bool]:
    history: list[float] = [-np.inf]
    params, stride, converged = jax.device_put(params), 4, False
    with progress_bar("Fitting", settings.max_iter, settings.progress) as bar:
        while not converged and (left := settings.max_iter + 1 - len(history)):
            began = time.perf_counter()
            params, *rest = _steps(model, params, history[-1], min(stride, left), settings.tol)
            objectives, done, converged = jax.device_get(rest)
            history += objectives[:done].tolist()
            bar.update(int(done))
            if time.perf_counter() - began < _SECONDS:
                stride = min(2 * stride, _MOST_STEPS)
    # A step reports the objective before its update, so the last one takes one step more.
    last = np.asarray(_steps(model, params, history[-1], 1, settings.tol).objectives)[0]
    return jax.device_get(params), [*history[2:], last], bool(converged)


@jax.jit
def _steps(model: Model, params: Params, previous: float, limit: int, tol: float) -> _Progress:
    def step(state: _Progress) -> _Progress:
        params, objectives, done, _ = state
        params, objective = model.em_step(params)
        rise = objective - jnp.where(done > 0, objectives[done - 1], previous)
        converged = (tol > 0) & ~jnp.greater(rise, tol * jnp.abs(objective))
        return _Progress(params, objectives.at[done].set(objective), done + 1, converged)

    start = _Progress(params, jnp.zeros(_MOST_STEPS), jnp.array(0), jnp.array(False))
    return lax.while_loop(lambda state: (state.done < limit) & ~state.converged, step, start)
