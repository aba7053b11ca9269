"""The No-U-Turn sampler of NumPyro, on the logarithms of a model's parameters."""

from collections.abc import Iterator
from functools import lru_cache, partial

import jax
import jax.numpy as jnp
from jax.stages import Wrapped
from numpyro.infer.hmc import HMCState, hmc
from numpyro.infer.util import potential_energy

from bayeslayer.inference.chains import (
    TRACING,
    Samples,
    Stats,
    Step,
    Transition,
    iterate,
    run_chains,
)
from bayeslayer.models.base import Model, NumpyParams, Params
from bayeslayer.utils.settings import Settings

_FIRST_STEP_SIZE = 0.05


def sample(model: Model, mode: NumpyParams, settings: Settings) -> Samples:
    begin, advance = _kernel(settings.warmup, settings.target_accept)

    def chain(start: Params, seed: int) -> Iterator[Step]:
        with TRACING:
            state = begin(model, start, jax.random.key(seed))
            compiled = advance.lower(model, state).compile()
        return iterate(partial(compiled, model), state, settings)

    return run_chains("NUTS", chain, model, mode, settings)


@lru_cache(maxsize=4)  # so that fits of the same size share compiled code
def _kernel(warmup: int, target_accept: float) -> tuple[Wrapped, Wrapped]:
    # Not NumPyro's MCMC class. It runs a chain as one compiled loop that Ctrl-C cannot stop, or
    # else under a bar of its own; its thinning drops divergences; and it runs chains at once only
    # on devices that were set up before JAX started.
    initialise, transition = hmc(
        potential_fn_gen=lambda model: partial(potential_energy, model.numpyro_model, (), {})
    )

    @jax.jit
    def begin(model: Model, start: Params, key: jax.Array) -> HMCState:
        logs = jax.tree.map(jnp.log, start)
        options = {"target_accept_prob": target_accept, "step_size": _FIRST_STEP_SIZE}
        return initialise(logs, warmup, model_args=(model,), rng_key=key, **options)

    @jax.jit
    def advance(model: Model, state: HMCState) -> Transition[HMCState]:
        state = transition(state, model_args=(model,))
        stats: Stats = {
            "lp": -state.potential_energy,
            "diverging": state.diverging,
            "energy": state.energy,
            "n_steps": state.num_steps,
        }
        return state, jax.tree.map(jnp.exp, state.z), stats

    return begin, advance
