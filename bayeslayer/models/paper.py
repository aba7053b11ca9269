"""Kuang and Scoglio's model, and its maximum-likelihood case. Equation numbers are theirs.

A ~ Poisson(E) with E = S·Tᵀ and E ~ Gamma(α, β). With X = A + α − 1 and W = β + 1, the objective
is Σ X·log E − W·E (eq. 7).
"""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy import sparse

from bayeslayer.kernels.matrices import TINY, Block, Dense, Exposure, Sparse, floats, static, total
from bayeslayer.models.base import Params
from bayeslayer.network.target import Lenders, Target
from bayeslayer.support.settings import Settings

# Without this floor, float32 rates underflow into ties.
FLOOR = 1e-12

# Of the Gamma prior on S and T, without which a sampler drifts along S·c, T/c.
_FACTOR_SHAPE = 0.3


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Paper:
    x: tuple[Sparse | Block, Sparse | Block]  # X and Xᵀ
    w: tuple[Exposure, Exposure]  # W and Wᵀ
    factor_mean: Any
    shape: tuple[int, int] = static()  # of S and of T

    def start(self, rng: np.random.Generator) -> Params:
        return {name: floats(rng.uniform(size=self.shape)) for name in "ST"}

    def sweep(self, params: Params) -> tuple[Params, jax.Array]:
        """Apply eqs. 9, 11 and 12, without ever building q."""
        s, t = params["S"], params["T"]
        (pulled, rates), exposure = self.x[0].pull(s, t), self.w[0].times(t)
        objective = self._objective(rates, s, exposure)
        s = jnp.maximum(s * pulled / (exposure + TINY), FLOOR)
        t = jnp.maximum(t * self.x[1].pull(t, s)[0] / (self.w[1].times(s) + TINY), FLOOR)
        return {"S": s, "T": t}, objective

    def program(self, factor_prior: bool = True) -> None:
        import numpyro
        from numpyro import distributions as dist

        gamma = dist.Gamma(_FACTOR_SHAPE, _FACTOR_SHAPE / self.factor_mean)
        prior = gamma.expand(self.shape).to_event().mask(factor_prior)
        s, t = numpyro.sample("S", prior), numpyro.sample("T", prior)
        rates = self.x[0].dot(s, t) + TINY
        numpyro.factor("links_and_prior", self._objective(rates, s, self.w[0].times(t)))

    def interior(self, mode: Params) -> Params:
        """Balance each component between S and T, and go halfway to the prior mean.

        Most of the mode lies on the floor, far from the posterior's bulk, and SVI would stay there.
        """
        balance = np.sqrt(mode["T"].mean(axis=0) / mode["S"].mean(axis=0))
        balanced = {"S": mode["S"] * balance, "T": mode["T"] / balance}
        return {name: (value + float(self.factor_mean)) / 2 for name, value in balanced.items()}

    def terms(self, params: Params) -> Params:
        return {"left": params["S"], "right": params["T"]}

    def _objective(self, rates: jax.Array, s: Any, exposure: jax.Array) -> jax.Array:
        return total(self.x[0].values * jnp.log(rates)) - total(s * exposure)


def build(target: Target, lenders: Lenders, settings: Settings, dense: bool | None = None) -> Paper:
    """Build the model, which is ``mle`` if no layer lends. ``dense=None`` picks the faster form."""
    n = target.n_nodes
    empty_rate = settings.empty_rate if lenders.chosen else 0
    x, exceptions = target.links, -target.unknown
    if lenders.chosen:
        links, alpha, beta = prior(target, lenders)
        x = sparse.csr_array(links + alpha - alpha.sign())
        exceptions = sparse.csr_array(exceptions + beta - empty_rate * beta.sign())
    outer = [target.measured.astype(float), np.full(n, np.sqrt(empty_rate))]
    if target.measured.all():
        outer = [np.full(n, np.sqrt(empty_rate + 1))]
    exposed = sum(m.sum() ** 2 - m @ m for m in outer) + exceptions.sum()
    factor_mean = np.sqrt(max(x.sum(), 1) / (settings.n_components * max(exposed, TINY)))

    if dense is None:
        dense = n <= 400 or (n <= 2000 and n * n < 30 * (x.nnz + exceptions.nnz))
    may_fuse = settings.inference == "map"

    def convert(matrix: Any) -> Any:
        return Block.of(matrix) if dense else Sparse.of(matrix.tocsr(), may_fuse)

    def exposure(exceptions: Any) -> Exposure:
        if dense and exceptions.nnz:  # W itself, so that nothing cancels
            whole = sum(np.outer(m, m) for m in outer) + exceptions.toarray()
            return Exposure((), Dense(floats(np.maximum(whole, 0) * (1 - np.eye(n)))))
        products = tuple((floats(m), floats(m)) for m in outer)
        return Exposure(products, convert(exceptions) if exceptions.nnz else None)

    return Paper(
        (convert(x), convert(x.T)),
        (exposure(exceptions), exposure(exceptions.T)),
        floats(factor_mean),
        (n, settings.n_components),
    )


def prior(target: Target, lenders: Lenders) -> tuple[sparse.csr_array, ...]:
    """Return A, α and β by eq. 14, or by eq. 15 if the target has no links.

    A pair that no similar layer holds is left out: it has α = 1 and β = ``empty_rate``.
    """
    borrowed = sparse.csr_array(sum(mu * lenders.layers[r] for r, mu in lenders.chosen.items()))
    borrowed.eliminate_zeros()
    similarity = sum(lenders.chosen.values())
    alpha, beta = borrowed.copy(), borrowed.copy()
    alpha.data = np.maximum(borrowed.data, 1)
    beta.data = similarity / np.minimum(borrowed.data, 1)
    if target.n_links:
        return target.links, alpha, beta
    # α/β stands in for the measurement, except where there is one or where it is ruled out.
    guess = sparse.coo_array(borrowed / similarity)
    guess.data *= target.is_known(guess.row, guess.col)
    return sparse.csr_array(guess - guess.multiply(target.absent)), alpha, beta
