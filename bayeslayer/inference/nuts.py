"""The No-U-Turn sampler of NumPyro, on the logarithms of a model's parameters."""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

import jax
import jax.numpy as jnp
from numpyro.infer.hmc import hmc
from numpyro.infer.util import potential_energy

from bayeslayer.inference.chains import TRACING, Samples, Step, iterate, run_chains
from bayeslayer.models.base import Model, Params
from bayeslayer.support.settings import Settings


def sample(model: Model, mode: Params, settings: Settings) -> Samples:
    begin, advance = _kernel(settings.warmup, settings.target_accept)

    def chain(start: Params, seed: int) -> Iterator[Step]:
        with TRACING:
            state = begin(model, start, jax.random.key(seed))
            compiled = advance.lower(model, state).compile()
        return iterate(partial(compiled, model), state, settings)

    return run_chains("NUTS", chain, model, mode, settings)


@lru_cache(maxsize=4)  # so that the fits of a sweep share compiled code
def _kernel(warmup: int, target_accept: float) -> Any:
    initialise, transition = hmc(
        potential_fn_gen=lambda model: partial(potential_energy, model.program, (), {})
    )

    @jax.jit
    def begin(model: Model, start: Params, key: jax.Array) -> Any:
        logs = jax.tree.map(jnp.log, start)
        options = {"target_accept_prob": target_accept, "step_size": 0.05}
        return initialise(logs, warmup, model_args=(model,), rng_key=key, **options)

    @jax.jit
    def advance(model: Model, state: Any) -> Any:
        state = transition(state, model_args=(model,))
        stats = {
            "lp": -state.potential_energy,
            "diverging": state.diverging,
            "energy": state.energy,
            "n_steps": state.num_steps,
        }
        return state, jax.tree.map(jnp.exp, state.z), stats

    return begin, advance
