"""Gibbs sampling: a conjugate model's sweep of draws, again and again."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import jax

from bayeslayer.inference.chains import Samples, Step, Transition, iterate, run_chains
from bayeslayer.models.base import Conjugate, Params
from bayeslayer.utils.settings import Settings


class _State(NamedTuple):
    ahead: Params  # the next draw
    key: jax.Array


def sample(model: Conjugate, mode: Params, settings: Settings) -> Samples:
    def chain(start: Params, seed: int) -> Iterator[Step]:
        state, *_ = _advance(model, _State(jax.device_put(start), jax.random.key(seed)))
        return iterate(partial(_advance, model), state, settings)

    return run_chains("Gibbs", chain, model, mode, settings)


@jax.jit
def _advance(model: Conjugate, state: _State) -> Transition[_State]:
    """A sweep gives the log density of where it began, so the chain runs one sweep ahead."""
    key, sweep_key = jax.random.split(state.key)
    following, objective = model.gibbs_sweep(state.ahead, sweep_key)
    return _State(following, key), state.ahead, {"lp": objective}
