"""Gibbs sampling: a conjugate model's Gibbs step, again and again."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import jax

from bayeslayer.inference.chains import Samples, Step, Transition, iterate, run_chains
from bayeslayer.models.base import Conjugate, NumpyParams, Params
from bayeslayer.utils.settings import Settings


class _State(NamedTuple):
    ahead: Params  # the next draw
    key: jax.Array


def sample(model: Conjugate, mode: NumpyParams, settings: Settings) -> Samples:
    def chain(start: Params, seed: int) -> Iterator[Step]:
        state, *_ = _advance(model, _State(jax.device_put(start), jax.random.key(seed)))
        return iterate(partial(_advance, model), state, settings)

    return run_chains("Gibbs", chain, model, mode, settings)


@jax.jit
def _advance(model: Conjugate, state: _State) -> Transition[_State]:
    """A step gives the log density of where it began, so the chain runs one step ahead."""
    key, step_key = jax.random.split(state.key)
    following, objective = model.gibbs_step(state.ahead, step_key)
    return _State(following, key), state.ahead, {"lp": objective}
