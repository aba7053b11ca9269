"""Random draws for the Gibbs step, whole arrays at a time.

JAX's own Gamma sampler costs more than the rest of a step.
"""

import jax
import jax.numpy as jnp
from jax import lax

from bayeslayer.linalg.array_api import Array


def gamma(key: jax.Array, shape: jax.Array) -> jax.Array:
    """Draw Gamma(shape, 1) by Marsaglia and Tsang's rejection method."""
    key, boost_key = jax.random.split(key)
    small = shape < 1  # Gamma(a) is Gamma(a + 1)·U^(1/a)
    d = shape + small - 1 / 3

    def attempt(state: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        key, draws = state
        key, normal_key, uniform_key = jax.random.split(key, 3)
        x = jax.random.normal(normal_key, d.shape, d.dtype)
        y = x * lax.rsqrt(9 * d)
        # log(1 + y) less its first three terms; their difference would cancel for a large d.
        series = y**4 * (-1 / 4 + y * (1 / 5 + y * (-1 / 6 + y / 7)))
        rest = jnp.where(jnp.abs(y) < 0.1, series, jnp.log1p(y) - y + y**2 / 2 - y**3 / 3)
        accept = (y > -1) & (jnp.log(_uniform(uniform_key, d)) < 3 * d * rest)
        return key, jnp.where(accept & (draws == 0), d * (1 + y) ** 3, draws)

    def pending(state: tuple[jax.Array, jax.Array]) -> jax.Array:
        return ((state[1] == 0) & jnp.isfinite(d)).any()

    _, draws = lax.while_loop(pending, attempt, (key, jnp.zeros_like(d)))
    return jnp.where(small, draws * _uniform(boost_key, d) ** (1 / shape), draws)


def first_arrival(key: jax.Array, rate: Array) -> jax.Array:
    """Draw Exponential(rate) given that it is at most 1, by inversion."""
    share = jax.random.uniform(key, rate.shape, rate.dtype)
    return jnp.minimum(-jnp.log1p(share * jnp.expm1(-rate)) / rate, 1)


def _uniform(key: jax.Array, like: jax.Array) -> jax.Array:
    """Draw from (0, 1]."""
    return 1 - jax.random.uniform(key, like.shape, like.dtype)
