"""Stochastic variational inference in NumPyro, with an independent Weibull for each parameter.

A chain is one optimisation, of ``warmup`` steps, followed by draws from its result.
"""

from collections.abc import Iterator
from functools import lru_cache

import jax
import jax.numpy as jnp
import numpyro
from jax.scipy.special import gammaln
from jax.stages import Wrapped
from numpyro import distributions as dist
from numpyro.infer import SVI, Trace_ELBO
from numpyro.infer.svi import SVIState

from bayeslayer.inference.chains import TRACING, Samples, Step, run_chains
from bayeslayer.models.base import Model, NumpyParams, Params
from bayeslayer.utils.settings import Settings

_FIRST_STEP_SIZE, _LAST_STEP_SIZE = 0.15, 0.01
_MOST_SPREAD = 3.0  # beyond it, draws underflow float32


def sample(model: Model, mode: NumpyParams, settings: Settings) -> Samples:
    begin, update, draw = _kernel(settings.warmup)

    def chain(start: Params, seed: int) -> Iterator[Step]:
        start = jax.device_put(start)
        with TRACING:
            state = begin(jax.random.key(seed), model, start)
            updated = update.lower(state, model, start).compile()
            drawn = draw.lower(state, start, 0).compile()
        for _ in range(settings.warmup):
            state, loss = updated(state, model, start)
            yield Step(1, stats={"elbo": -float(loss)})
        for number in range(settings.draws):
            yield Step(1, drawn(state, start, number))

    return run_chains("SVI", chain, model, mode, settings)


@lru_cache(maxsize=4)  # so that fits of the same size share compiled code
def _kernel(steps: int) -> tuple[Wrapped, Wrapped, Wrapped]:
    def step_size(step: jax.Array) -> jax.Array:
        # It is constant in the second half, where its fall would pass for a rising ELBO.
        fallen = jnp.minimum(2 * step / steps, 1)
        return _FIRST_STEP_SIZE * (_LAST_STEP_SIZE / _FIRST_STEP_SIZE) ** fallen

    optimiser = numpyro.optim.Adam(step_size, b2=0.99)  # forgets the first, huge gradients sooner
    svi = SVI(lambda model, _: model.numpyro_model(), _guide, optimiser, Trace_ELBO())

    @jax.jit
    def begin(key: jax.Array, model: Model, start: Params) -> SVIState:
        return svi.init(key, model, start)

    @jax.jit
    def draw(state: SVIState, start: Params, number: int) -> Params:
        guide = numpyro.handlers.substitute(_guide, svi.get_params(state))
        return numpyro.handlers.seed(guide, jax.random.fold_in(state.rng_key, number))(None, start)

    return begin, jax.jit(svi.stable_update), draw


def _guide(_: Model | None, start: Params) -> Params:
    """Give each parameter a Weibull, set by its mean and by about its relative spread.

    Like a Gamma and unlike a log-normal, it can pile up at zero without a long tail of huge
    values. Unlike a Gamma, it is cheap to draw and to differentiate.
    """
    values = {}
    for site, value in start.items():
        mean = numpyro.param(f"{site}_log_mean", jnp.log(value))
        logit = numpyro.param(f"{site}_spread", jnp.zeros_like(value))
        spread = _MOST_SPREAD * jax.nn.sigmoid(logit)
        weibull = dist.Weibull(jnp.exp(mean - gammaln(1 + spread)), 1 / spread)
        values[site] = numpyro.sample(site, weibull.to_event())
    return values
