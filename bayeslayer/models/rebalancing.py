"""A Hamiltonian move of the weights of the adaptive model's terms, made before each Gibbs sweep.

Terms overlap, so given the latent counts their weights can hardly move, and the sweep alone would
need thousands of turns to cross their posterior. This move sums the counts out.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import lax

_LEAPS = 10
_LEAST_STEP, _MOST_STEP = 0.2, 0.5


def rebalanced(
    mass: jax.Array, shape: jax.Array, log_likelihoods: Callable, key: jax.Array
) -> jax.Array:
    """Move Gamma(shape, 1) variables, whose density is also weighted by ``log_likelihoods``.

    A term's mass is about its number of links. With mass = softplus(z)², the curvature in z is
    bounded for small and large masses alike, so that one step size serves without any tuning.
    """

    def log_density(z: jax.Array) -> tuple[jax.Array, jax.Array]:
        root = jax.nn.softplus(z)
        prior = (2 * shape - 1) * jnp.log(root) - root**2 + jax.nn.log_sigmoid(z)
        parts = jnp.concatenate([prior, log_likelihoods(root**2)])
        return parts.sum(), parts  # a difference of parts rounds less than one of sums

    def leap(number: jax.Array, state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        z, momentum, first, _ = state
        z = z + (number > 0) * step * momentum
        slope, parts = jax.grad(log_density, has_aux=True)(z)
        kick = jnp.where((number == 0) | (number == _LEAPS), step / 2, step)
        return z, momentum + kick * slope, jnp.where(number == 0, parts, first), parts

    push_key, uniform_key = jax.random.split(key)
    push = jax.random.normal(push_key, mass.shape, mass.dtype)
    length, chance = jax.random.uniform(uniform_key, (2,), mass.dtype)
    step, root = _LEAST_STEP + (_MOST_STEP - _LEAST_STEP) * length, jnp.sqrt(mass)
    z = root + jnp.log(-jnp.expm1(-root))
    blank = jnp.zeros_like(jax.eval_shape(log_density, z)[1])
    z, momentum, before, after = lax.fori_loop(0, _LEAPS + 1, leap, (z, push, blank, blank))
    gain = (after - before).sum() + (push @ push - momentum @ momentum) / 2
    return jnp.where(jnp.log(chance) < gain, jax.nn.softplus(z) ** 2, mass)
