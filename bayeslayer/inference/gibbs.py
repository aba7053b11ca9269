"""Gibbs sampling: a conjugate model's sweep of draws, again and again."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import jax

from bayeslayer.inference.chains import Samples, Step, iterate, run_chains
from bayeslayer.models.base import Conjugate, Params
from bayeslayer.support.settings import Settings


def sample(model: Conjugate, mode: Params, settings: Settings) -> Samples:
    def chain(start: Params, seed: int) -> Iterator[Step]:
        state = jax.device_put(start), jax.random.key(seed)
        return iterate(partial(_advance, model), state, settings)

    return run_chains("Gibbs", chain, model, mode, settings)


@jax.jit
def _advance(model: Conjugate, state: tuple[Params, jax.Array]) -> Any:
    key, sweep_key = jax.random.split(state[1])
    params, objective = model.gibbs_sweep(state[0], sweep_key)
    return (params, key), params, {"lp": objective}
