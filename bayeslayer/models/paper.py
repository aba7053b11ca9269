"""Kuang and Scoglio's model, and its maximum-likelihood case. Equation numbers are theirs.

    A_ij ~ Poisson(E_ij),    E = S·Tᵀ,    E_ij ~ Gamma(α_ij, β_ij)

α and β come from the similar layers (eq. 14). The model "mle" has α = 1 and β = 0, so no prior.
With X = A + α − 1 and W = β + 1, the log posterior is Σ X·log E − W·E (eq. 7), over the ordered
pairs that the layer's kinds allow. A pair that was not measured has W = β.

``dense_model`` and ``em_step`` are the model and its EM as the paper writes them. ``Paper`` is what
a fit runs: the same density and the same step, at a cost that follows the links.

Eq. 7 holds an undirected link twice, which leaves the mode alone but would narrow a posterior
by √2. So a sampler gets each such pair once, at the rate (E_ij + E_ji)/2 that the fit reports.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from scipy import sparse

from bayeslayer.linalg.array_api import Array, static
from bayeslayer.linalg.jax_ops import TINY, Block, Dense, Exposure, Sparse, floats, total
from bayeslayer.models.base import NumpyParams, Params
from bayeslayer.models.known import PairMasks, rectangles, unknown_pairs
from bayeslayer.network.target import AuxiliaryLayers, Target
from bayeslayer.utils.arrays import Floats, Matrix, PerNode
from bayeslayer.utils.settings import Settings

if TYPE_CHECKING:
    from numpyro.distributions import Distribution

Square: TypeAlias = Annotated[Array, "nodes nodes"]
Factor: TypeAlias = Annotated[Array, "nodes k"]

# Without this floor, float32 rates underflow into ties.
FLOOR = 1e-12


def dense_model(data: "DenseData", observed: bool = True) -> None:
    """The model in NumPyro. With ``observed=False`` it draws a layer A."""
    import numpyro  # here, since a MAP fit need not wait for it
    from numpyro import distributions as dist

    from bayeslayer.models.layer_distribution import Layer

    S = numpyro.sample("S", data.priors["S"])
    T = numpyro.sample("T", data.priors["T"])
    E = numpyro.deterministic("E", S @ T.T if data.pairs.directed else (S @ T.T + T @ S.T) / 2)
    if data.alpha is not None:
        prior = dist.Gamma(data.alpha, data.beta).mask(data.pairs.allowed)
        numpyro.factor("prior_on_E", prior.log_prob(E + TINY).sum())
    counts = dist.Poisson(E + TINY, validate_args=False)  # a weight need not be whole
    numpyro.sample("A", Layer(counts, data.pairs), obs=data.A if observed else None)


def e_step(S: Factor, T: Factor) -> Annotated[Array, "nodes nodes k"]:
    """Share each pair among the groups: q_ijk = S_ik·T_jk / E_ij (eq. 9)."""
    terms = S[:, None, :] * T[None, :, :]
    return terms / (terms.sum(axis=2, keepdims=True) + TINY)


def m_step(X: Square, W: Square, q: Annotated[Array, "nodes nodes k"], T: Factor) -> Factor:
    """Return S_ik = Σ_j X_ij·q_ijk / Σ_j W_ij·T_jk (eq. 11). Transposed, it is T (eq. 12)."""
    return jnp.maximum(jnp.einsum("ij,ijk->ik", X, q) / (W @ T + TINY), FLOOR)


@jax.jit
def em_step(X: Square, W: Square, S: Factor, T: Factor) -> tuple[Factor, Factor]:
    """Update S and then T, each after an E-step of its own. Eq. 7 never falls."""
    S = m_step(X, W, e_step(S, T), T)
    T = m_step(X.T, W.T, e_step(T, S), S)
    return S, T


class DenseData(NamedTuple):
    """What ``dense_model`` takes as given."""

    A: Square  # the layer, or by eq. 15 its stand-in if it has no links
    pairs: PairMasks
    alpha: Square | None  # None for "mle"
    beta: Square | None
    priors: dict[str, "Distribution"]  # of S and of T


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Paper:
    """The fast form. See ``base.Model`` for the methods."""

    x: tuple[Sparse | Block, Sparse | Block]  # X and Xᵀ
    w: tuple[Exposure, Exposure]  # W and Wᵀ
    factor_mean: Floats  # of the prior on S and T: E then accounts for all of X
    shape: tuple[int, int] = static()  # of S and of T
    directed: bool = static()
    prior_shapes: tuple[float, float] = static()  # of S and of T

    @property
    def dimensions(self) -> dict[str, tuple[int, ...]]:
        return dict.fromkeys("ST", self.shape)

    def start(self, rng: np.random.Generator) -> NumpyParams:
        return {name: floats(rng.uniform(size=self.shape)) for name in "ST"}

    def em_step(self, params: Params) -> tuple[Params, Array]:
        """Take the step of ``em_step`` above, without building q.

        Putting eq. 9 into eq. 11 gives Σ_j X_ij·q_ijk = S_ik·Σ_j (X_ij / E_ij)·T_jk, which needs E
        only where X is not zero.
        """
        s, t = params["S"], params["T"]
        (numerator, rates), exposure = self.x[0].numerator(s, t), self.w[0].times(t)
        objective = self._objective(rates, s, exposure)
        s = jnp.maximum(s * numerator / (exposure + TINY), FLOOR)
        t = jnp.maximum(t * self.x[1].numerator(t, s)[0] / (self.w[1].times(s) + TINY), FLOOR)
        return {"S": s, "T": t}, objective

    def priors(self, factor_prior: bool = True) -> dict[str, "Distribution"]:
        """Return the Gamma priors of S and T, or without ``factor_prior`` flat ones.

        The paper has none. But E is the same for S·c and T/c, and a sampler would drift along c.
        """
        from numpyro.distributions import Gamma

        return {
            site: Gamma(a, a / self.factor_mean).expand(self.shape).to_event().mask(factor_prior)
            for site, a in zip("ST", self.prior_shapes, strict=True)
        }

    def numpyro_model(self, factor_prior: bool = True) -> None:
        """Without ``factor_prior`` the log density is eq. 7, whatever the direction."""
        import numpyro

        s, t = (numpyro.sample(site, prior) for site, prior in self.priors(factor_prior).items())
        rates, repeats = self.x[0].dot(s, t), 1
        if factor_prior and not self.directed:
            rates, repeats = (rates + self.x[0].dot(t, s)) / 2, 2
        objective = self._objective(rates + TINY, s, self.w[0].times(t))
        numpyro.factor("links_and_prior", objective / repeats)

    def interior(self, mode: NumpyParams) -> NumpyParams:
        """Balance each component between S and T, and go halfway to the prior mean.

        Most of the mode lies on the floor, far from the posterior's bulk, and SVI would stay there.
        """
        balance = np.sqrt(mode["T"].mean(axis=0) / mode["S"].mean(axis=0))
        balanced = {"S": mode["S"] * balance, "T": mode["T"] / balance}
        return {name: (value + float(self.factor_mean)) / 2 for name, value in balanced.items()}

    def terms(self, params: Params) -> NumpyParams:
        return {"left": np.asarray(params["S"]), "right": np.asarray(params["T"])}

    def _objective(self, rates: jax.Array, s: Factor, exposure: Factor) -> Array:
        """Return eq. 7, from E at the entries of X and from ``exposure`` = W·T."""
        return total(self.x[0].values * jnp.log(rates)) - total(exposure * s)


def build(
    target: Target, auxiliary: AuxiliaryLayers, settings: Settings, dense: bool | None = None
) -> Paper:
    """Build the fast form, which is "mle" if there is no auxiliary layer.

    ``dense`` says how X is stored, and by default is whichever is faster.
    """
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


def dense_data(
    model: Paper, target: Target, auxiliary: AuxiliaryLayers, empty_rate: float, factor_prior: bool
) -> DenseData:
    """Write out as N × N arrays what ``build`` was given."""
    pairs = PairMasks.of(target, directed=target.directed or not factor_prior)
    priors = model.priors(factor_prior)
    if not auxiliary.chosen:
        return DenseData(target.links.toarray(), pairs, None, None, priors)
    links, alpha, beta = (each.toarray() for each in prior(target, auxiliary))
    held = alpha > 0
    alpha, beta = np.where(held, alpha, 1), np.where(held, beta, empty_rate)
    return DenseData(links, pairs, alpha, beta, priors)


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
