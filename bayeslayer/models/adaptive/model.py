"""The adaptive model, its priors, and its step of EM.

    E_ij = Σ_k λ_k·s_ik·t_jk + u_i·v_j·Σ_c w_c·Xᶜ_ij

The first sum is over groups of nodes, as in the paper. The second is over channels of evidence Xᶜ,
such as another layer or the count of shared neighbours, each with a weight w_c that is learned; u
and v say how far a node's links follow the evidence. A pair is a link if a Poisson(E_ij) count is
positive, and an undirected pair has the rate E_ij + E_ji.

A Poisson count is a sum of one latent count for each term of its rate. Given those, a parameter θ
with the prior Gamma(a, b) has the conditional Gamma(a + n, b + e). Here n counts the events of the
terms that hold θ, and its exposure e is the sum of those terms over all measured pairs, at θ = 1.
EM and the Gibbs sampler both rest on that. ``Adaptive`` is written once for NumPy and for JAX.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import TYPE_CHECKING, Annotated, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from bayeslayer.evidence.channel import Channel
from bayeslayer.linalg.array_api import Array, Entries, Linear, column_sums, namespace, static
from bayeslayer.linalg.patterns import compact, entries, with_values
from bayeslayer.models.base import NumpyParams, Params
from bayeslayer.models.known import PairMasks
from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import TINY, Floats, Ints, Matrix

if TYPE_CHECKING:
    from numpyro.distributions import Distribution

# From a site's exposure, its name and all the parameters, the part of the exposure that counts.
Shorten: TypeAlias = Callable[[Array, str, Params], Array]


def dense_model(data: "DenseData", observed: bool = True) -> None:
    """The model in NumPyro. With ``observed=False`` it draws a layer A."""
    import jax.numpy as jnp  # here, since a MAP fit loads no JAX
    import numpyro
    from numpyro import distributions as dist

    from bayeslayer.models.layer_distribution import Layer

    s, t, lam, u, v, w = (
        numpyro.sample(site, data.priors[site]) for site in ("s", "t", "lam", "u", "v", "w")
    )
    E = (s * lam) @ t.T + jnp.outer(u, v) * jnp.tensordot(w, data.X, 1)
    E = numpyro.deterministic("E", E if data.pairs.directed else E + E.T) + TINY
    if data.counts:
        each_pair = dist.Poisson(E, validate_args=False)  # a weight need not be whole
    else:  # the probability 1 − exp(−E), as log odds since it rounds to 1
        each_pair = dist.Bernoulli(logits=E + jnp.log(-jnp.expm1(-E)))
    numpyro.sample("A", Layer(each_pair, data.pairs), obs=data.A if observed else None)


class DenseData(NamedTuple):
    """What ``dense_model`` takes as given."""

    A: Annotated[Floats, "nodes nodes"]
    pairs: PairMasks
    X: Annotated[Floats, "channels nodes nodes"]
    counts: bool
    priors: dict[str, "Distribution"]  # by site


class Own(NamedTuple):
    """The rate of each entry (i, j) in its own direction, and the two factors of its evidence."""

    rate: Array  # E_ij
    activity: Array  # u_i·v_j
    borrowed: Array  # Σ_c w_c·Xᶜ_ij


@dataclass(frozen=True)
class Observed:
    """The target's links. An undirected link is two entries, which share its count."""

    links: Entries
    reverse: Entries  # the transpose
    order: Annotated[Array, "entries"]  # the entry of ``links`` for each entry of ``reverse``
    evidence: Annotated[Array, "channels entries"]
    directed: bool = static()
    counts: bool = static()

    def rates(self, p: Params) -> Annotated[Array, "entries"]:
        """Return the rate of each entry's link."""
        return self.whole(self.own(p).rate)

    def whole(self, own: Array) -> Array:
        """Turn each entry's E_ij into the rate of its link."""
        return (own if self.directed else own + own[self.order]) + TINY

    def log_likelihoods(self, rates: Array) -> Array:
        """Return each entry's term of the log likelihood, but for the −E that every pair has.

        It is A·log E for a count A, and log(exp(E) − 1) for a link that is only known to be one.
        """
        xp = namespace(rates)
        logs = xp.log(rates) if self.counts else rates + xp.log(-xp.expm1(-rates))
        return self.links.values * logs / (1 if self.directed else 2)

    def slopes(self, rates: Array, values: Array) -> Array:
        """Return the derivative of a link's term in its rate."""
        return values / (rates if self.counts else -namespace(rates).expm1(-rates))

    def expected_counts(self, p: Params, own: Own) -> dict[str, Array]:
        """Return the events that each parameter is expected to have caused.

        A link of rate E has its count, or else E / (1 − exp(−E)) events. The terms share them in
        proportion, so a term's events are the term times ``ratio``, the events over E.
        """
        ratio = self.slopes(self.whole(own.rate), self.links.values)
        flipped = ratio[self.order] * (self.reverse.values > 0)  # padding has no place
        s = self.links.times(p["t"], ratio) * p["s"]
        t = self.reverse.times(p["s"], flipped) * p["t"]
        s *= p["lam"]
        t *= p["lam"]
        return {
            "s": s,
            "t": t,
            "lam": column_sums(s),
            "u": p["u"] * self.links.times(p["v"], ratio * own.borrowed),
            "v": p["v"] * self.reverse.times(p["u"], flipped * own.borrowed[self.order]),
            "w": p["w"] * (self.evidence @ (ratio * own.activity).astype(self.evidence.dtype)),
        }

    def own(self, p: Params, activity: Array | None = None) -> Own:
        activity = self._activity(p) if activity is None else activity
        borrowed = p["w"].astype(self.evidence.dtype) @ self.evidence
        groups = self.links.dot(p["s"] * p["lam"], p["t"])
        return Own(groups + activity * borrowed, activity, borrowed)

    def _activity(self, p: Params) -> Array:
        return p["u"][self.links.rows] * p["v"][self.links.columns]


def tabulate(
    target: Target, channels: list[Channel], dtype: DTypeLike
) -> tuple[Matrix, Matrix, Ints, Floats]:
    """Return the arrays of ``Observed``, in the order of its fields."""
    links = compact(target.links)
    places = with_values(links, np.arange(links.nnz)).T.tocsr()
    i, j = entries(links)
    once = np.flatnonzero(target.directed | (i < j))
    order, i, j = places.data, i[once], j[once]
    evidence = np.empty((len(channels), links.nnz), dtype)
    for row, channel in zip(evidence, channels, strict=True):
        row[once] = channel.at(i, j)
        if not target.directed:  # the channels are symmetric
            row[order[once]] = row[once]
    return links, with_values(places, links.data[order]), order, evidence


class ChannelSums(Protocol):
    """Each channel's sums over the measured pairs. See ``exposures.Stack``."""

    def row_sums(self, v: Array) -> Array: ...
    def column_sums(self, w: Array, u: Array) -> Array: ...


class Sums(NamedTuple):
    """Sums over the known pairs: for each source i, and then in all."""

    partners: Annotated[Array, "nodes k"]  # Σ_j t_jk
    evidence: Annotated[Array, "channels nodes"]  # Σ_j Xᶜ_ij·v_j
    by_group: Annotated[Array, "k"]  # Σ_ij s_ik·t_jk
    by_channel: Annotated[Array, "channels"]  # Σ_ij u_i·Xᶜ_ij·v_j


@dataclass(frozen=True)
class Adaptive:
    """The model over the links alone. See ``base.Model`` for the methods.

    The objective is the posterior density of the parameters' logarithms. Its mode, unlike that of
    the parameters themselves, is never at zero, whatever the priors' shapes.
    """

    observed: Observed
    known: tuple[Linear, Linear]  # 1 for each pair in the likelihood, and the transpose
    stack: ChannelSums
    priors: Mapping[str, tuple[Array, Array]]  # shape and rate
    size: tuple[int, int, int] = static()  # nodes, components, channels

    @property
    def dimensions(self) -> dict[str, tuple[int, ...]]:
        n, k, c = self.size
        return {"s": (n, k), "t": (n, k), "lam": (k,), "u": (n,), "v": (n,), "w": (c,)}

    def start(self, rng: np.random.Generator) -> NumpyParams:
        means = {
            name: np.full(dimensions, np.divide(*map(np.asarray, self.priors[name])))
            for name, dimensions in self.dimensions.items()
        }
        means |= {name: rng.exponential(means[name]).astype(means[name].dtype) for name in "st"}
        return means | {name: means[name] / 2 for name in ("lam", "w")}  # each explains half

    def em_step(self, params: Params) -> tuple[Params, Array]:
        sums, own = self._exposures(params), self.observed.own(params)
        objective = self._objective(params, self.observed.whole(own.rate), sums)
        return self.m_step(params, self.e_step(params, own), sums), objective

    def e_step(self, params: Params, own: Own) -> Params:
        """Return a + n for each parameter: its prior's shape plus its expected events."""
        counts = self.observed.expected_counts(params, own)
        return {name: self.priors[name][0] + counts.pop(name) for name in params}

    def m_step(
        self, params: Params, numerators: Params, sums: Sums, shorten: Shorten | None = None
    ) -> Params:
        """Set each parameter in turn to its numerator over b + e, its prior's rate plus exposure.

        Each exposure is taken at the newest values of the others. Where the numerators are
        Gamma(a + n, 1) variates, this draws from the conditionals instead.
        """
        new = dict(params)

        def update(name: str, exposure: Array) -> None:
            exposure = shorten(exposure, name, new) if shorten else exposure
            new[name] = numerators[name] / (self.priors[name][1] + exposure)

        update("lam", sums.by_group)
        update("w", sums.by_channel)
        update("s", new["lam"] * sums.partners)
        update("u", new["w"] @ sums.evidence)
        update("t", new["lam"] * self.known[1].times(new["s"]))
        update("v", self.stack.column_sums(new["w"], new["u"]))
        return new

    def distributions(self) -> dict[str, "Distribution"]:
        """Return the prior of each site."""
        from numpyro.distributions import Gamma

        return {
            name: Gamma(*self.priors[name]).expand(size).to_event()
            for name, size in self.dimensions.items()
        }

    def numpyro_model(self) -> None:
        raise TypeError("NumPyro needs the model that is built with a sampler's settings.")

    def interior(self, mode: NumpyParams) -> NumpyParams:
        return mode

    def terms(self, params: Params) -> NumpyParams:
        left = params["s"] * params["lam"][..., None, :]
        terms = {"left": left, "right": params["t"]} | {name: params[name] for name in "uvw"}
        return {name: np.asarray(values) for name, values in terms.items()}

    def _exposures(self, p: Params) -> Sums:
        partners, evidence = self.known[0].times(p["t"]), self.stack.row_sums(p["v"])
        return Sums(partners, evidence, column_sums(p["s"] * partners), evidence @ p["u"])

    def _objective(self, p: Params, rates: Array, sums: Sums) -> Array:
        return self._log_likelihood(p, rates, sums) + self._log_prior(p)

    def _log_likelihood(self, p: Params, rates: Array, sums: Sums) -> Array:
        total = p["lam"] @ sums.by_group + p["w"] @ sums.by_channel
        return self.observed.log_likelihoods(rates).sum() - total

    def _log_prior(self, params: Params) -> Array:
        """Return Σ a·(log r − r + 1), where r is a parameter over its prior mean.

        That is the prior of the logarithms, set to 0 at its peak so that no constant inflates the
        objective, against which EM's tolerance is measured.
        """
        parts = []
        for name, (shape, rate) in self.priors.items():
            ratio = params[name] * (rate / shape)
            terms = namespace(ratio).log(ratio)
            terms -= ratio  # in place, since a large new array costs more than its arithmetic
            terms += 1
            parts.append(shape * terms.sum())
        return reduce(add, parts)
