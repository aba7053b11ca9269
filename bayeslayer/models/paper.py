"""Kuang and Scoglio's model, and its maximum-likelihood case. Equation numbers are theirs.

A ~ Poisson(E) with E = S·Tᵀ and E ~ Gamma(α, β). With X = A + α − 1 and W = β + 1, the objective
is Σ X·log E − W·E (eq. 7), over the ordered pairs that the layer's kinds allow.

That sum holds an undirected link twice, which leaves the mode alone but would narrow a posterior
by √2. So a sampler gets each such pair once, at the rate (E_ij + E_ji)/2 that the fit reports.
"""

from dataclasses import dataclass
from typing import Annotated

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike
from scipy import sparse

from bayeslayer.linalg.array_api import static
from bayeslayer.linalg.jax_ops import TINY, Block, Dense, Exposure, Sparse, floats, total
from bayeslayer.models.base import Params
from bayeslayer.models.known import rectangles, unknown_pairs
from bayeslayer.network.target import AuxiliaryLayers, Target
from bayeslayer.utils.arrays import Floats, Matrix, PerNode
from bayeslayer.utils.settings import Settings

# Without this floor, float32 rates underflow into ties.
FLOOR = 1e-12


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Paper:
    x: tuple[Sparse | Block, Sparse | Block]  # X and Xᵀ
    w: tuple[Exposure, Exposure]  # W and Wᵀ
    factor_mean: Floats
    shape: tuple[int, int] = static()  # of S and of T
    directed: bool = static()
    prior_shapes: tuple[float, float] = static()  # of S and of T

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
        """Without ``factor_prior`` the log density is eq. 7, whatever the direction."""
        import numpyro
        from numpyro import distributions as dist

        priors = (dist.Gamma(a, a / self.factor_mean) for a in self.prior_shapes)
        s, t = (
            numpyro.sample(site, prior.expand(self.shape).to_event().mask(factor_prior))
            for site, prior in zip("ST", priors, strict=True)
        )
        rates, repeats = self.x[0].dot(s, t), 1
        if factor_prior and not self.directed:
            rates, repeats = (rates + self.x[0].dot(t, s)) / 2, 2
        objective = self._objective(rates + TINY, s, self.w[0].times(t))
        numpyro.factor("links_and_prior", objective / repeats)

    def interior(self, mode: Params) -> Params:
        """Balance each component between S and T, and go halfway to the prior mean.

        Most of the mode lies on the floor, far from the posterior's bulk, and SVI would stay there.
        """
        balance = np.sqrt(mode["T"].mean(axis=0) / mode["S"].mean(axis=0))
        balanced = {"S": mode["S"] * balance, "T": mode["T"] / balance}
        return {name: (value + float(self.factor_mean)) / 2 for name, value in balanced.items()}

    def terms(self, params: Params) -> Params:
        return {"left": params["S"], "right": params["T"]}

    def _objective(
        self, rates: jax.Array, s: ArrayLike, exposure: Annotated[jax.Array, "nodes k"]
    ) -> jax.Array:
        return total(self.x[0].values * jnp.log(rates)) - total(exposure * s)


def build(
    target: Target, auxiliary: AuxiliaryLayers, settings: Settings, dense: bool | None = None
) -> Paper:
    """Build the model, which is ``mle`` if no layer lends. ``dense=None`` picks the faster form."""
    n = target.n_nodes
    empty_rate = settings.empty_rate if auxiliary.chosen else 0
    x, exceptions = target.links, -unknown_pairs(target)
    if auxiliary.chosen:
        links, alpha, beta = prior(target, auxiliary)
        x = sparse.csr_array(links + alpha - alpha.sign())
        exceptions = sparse.csr_array(exceptions + beta - empty_rate * beta.sign())
    outer = _plain_weights(target, empty_rate)
    exposed = sum(a.sum() * b.sum() - a @ b for a, b in outer) + exceptions.sum()
    factor_mean = np.sqrt(max(x.sum(), 1) / (settings.n_components * max(exposed, TINY)))

    if dense is None:
        dense = n <= 400 or (n <= 2000 and n * n < 30 * (x.nnz + exceptions.nnz))
    may_fuse = settings.inference == "map"

    def convert(matrix: Matrix) -> Sparse | Block:
        return Block.of(matrix) if dense else Sparse.of(matrix.tocsr(), may_fuse)

    def exposure(outer: list[tuple[PerNode, PerNode]], exceptions: Matrix) -> Exposure:
        if dense and exceptions.nnz:  # W itself, so that nothing cancels
            whole = sum(np.outer(a, b) for a, b in outer) + exceptions.toarray()
            return Exposure((), Dense(floats(np.maximum(whole, 0) * (1 - np.eye(n)))))
        products = tuple((floats(a), floats(b)) for a, b in outer)
        return Exposure(
            products, Sparse.of(exceptions.tocsr(), may_fuse) if exceptions.nnz else None
        )

    return Paper(
        (convert(x), convert(x.T)),
        (exposure(outer, exceptions), exposure([(b, a) for a, b in outer], exceptions.T)),
        floats(factor_mean),
        (n, settings.n_components),
        target.directed,
        (settings.prior_shapes["S"], settings.prior_shapes["T"]),
    )


def _plain_weights(target: Target, empty_rate: float) -> list[tuple[PerNode, PerNode]]:
    """Return W but for its exceptions, as Σ a·bᵀ: 1 if measured, and ``empty_rate`` for all."""
    everyone = np.ones(target.n_nodes, bool)
    parts = [(target.measured, 1.0), (everyone, empty_rate)]
    if target.measured.all():
        parts = [(everyone, empty_rate + 1)]
    return [
        (np.sqrt(weight) * sources, np.sqrt(weight) * targets)
        for nodes, weight in parts
        for sources, targets in rectangles(target.blocks, nodes)
    ]


def prior(target: Target, auxiliary: AuxiliaryLayers) -> tuple[Matrix, Matrix, Matrix]:
    """Return A, α and β by eq. 14, or by eq. 15 if the target has no links.

    A pair that no similar layer holds is left out: it has α = 1 and β = ``empty_rate``.
    """
    borrowed = sparse.csr_array(sum(mu * auxiliary.layers[r] for r, mu in auxiliary.chosen.items()))
    borrowed.data *= target.blocks.hold(*borrowed.tocoo().coords)
    borrowed.eliminate_zeros()
    similarity = sum(auxiliary.chosen.values())
    alpha, beta = borrowed.copy(), borrowed.copy()
    alpha.data = np.maximum(borrowed.data, 1)
    beta.data = similarity / np.minimum(borrowed.data, 1)
    if target.n_links:
        return target.links, alpha, beta
    # α/β stands in for the measurement, except where there is one or where it is ruled out.
    guess = sparse.coo_array(borrowed / similarity)
    guess.data *= target.is_known(guess.row, guess.col)
    return sparse.csr_array(guess - guess.multiply(target.absent)), alpha, beta
