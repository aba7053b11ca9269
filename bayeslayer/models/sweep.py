"""The closed-form sweep of the adaptive model, written once for NumPy and for JAX."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple, Protocol

import numpy as np

from bayeslayer.linalg.array_api import Array, Linear, column_sums, namespace, static
from bayeslayer.models.base import Params
from bayeslayer.models.observed import Observed, Own


class ChannelSums(Protocol):
    """See ``stack.Stack``."""

    def row_sums(self, v: Array) -> Array: ...
    def column_sums(self, w: Array, u: Array) -> Array: ...


class Sums(NamedTuple):
    """Sums over the known pairs: for each source i, and then in all."""

    partners: Annotated[Array, "nodes k"]  # Σ_j t_jk
    evidence: Annotated[Array, "channels nodes"]  # Σ_j Xᶜ_ij·v_j
    by_group: Annotated[Array, "k"]  # Σ_ij s_ik·t_jk
    by_channel: Annotated[Array, "channels"]  # Σ_ij u_i·Xᶜ_ij·v_j


@dataclass(frozen=True)
class Step:
    """EM's step. A numerator is prior shape + expected count: the mode in log coordinates."""

    numerators: Params

    def used(self, exposure: Array, name: str, params: Params) -> Array:
        return exposure


@dataclass(frozen=True)
class Adaptive:
    """See ``adaptive`` for the model, and ``base.Model`` for the methods."""

    observed: Observed
    known: tuple[Linear, Linear]  # 1 for each pair in the likelihood, and the transpose
    stack: ChannelSums
    priors: dict[str, tuple[Array, Array]]  # shape and rate
    size: tuple[int, int, int] = static()  # nodes, components, channels

    def start(self, rng: np.random.Generator) -> Params:
        means = {
            name: np.full(dimensions, np.divide(*map(np.asarray, self.priors[name])))
            for name, dimensions in self._dimensions().items()
        }
        means |= {name: rng.exponential(means[name]).astype(means[name].dtype) for name in "st"}
        return means | {name: means[name] / 2 for name in ("lam", "w")}  # each explains half

    def sweep(self, params: Params) -> tuple[Params, Array]:
        sums, own = self._exposures(params), self.observed.own(params)
        objective = self._objective(params, self.observed.whole(own.rate), sums)
        return self._em_step(params, own, sums), objective

    def objective(self, params: Params) -> Array:
        return self._objective(params, self.observed.rates(params), self._exposures(params))

    def program(self) -> None:
        raise TypeError("NumPyro needs the model that is built with a sampler's settings.")

    def interior(self, mode: Params) -> Params:
        return mode

    def terms(self, params: Params) -> Params:
        left = params["s"] * params["lam"][..., None, :]
        return {"left": left, "right": params["t"]} | {name: params[name] for name in "uvw"}

    def _dimensions(self) -> dict[str, tuple[int, ...]]:
        n, k, c = self.size
        return {"s": (n, k), "t": (n, k), "lam": (k,), "u": (n,), "v": (n,), "w": (c,)}

    def _exposures(self, p: Params) -> Sums:
        partners, evidence = self.known[0].times(p["t"]), self.stack.row_sums(p["v"])
        return Sums(partners, evidence, column_sums(p["s"] * partners), evidence @ p["u"])

    def _em_step(self, params: Params, own: Own, sums: Sums) -> Params:
        counts = self.observed.expected_counts(params, own)
        step = Step({name: self.priors[name][0] + counts.pop(name) for name in params})
        return self._updated(params, sums, step)

    def _updated(self, params: Params, sums: Sums, step: Step) -> Params:
        """Set each parameter in turn to its numerator / (prior rate + exposure)."""
        new = dict(params)

        def update(name: str, exposure: Array) -> None:
            used = step.used(exposure, name, new)
            new[name] = step.numerators[name] / (self.priors[name][1] + used)

        update("lam", sums.by_group)
        update("w", sums.by_channel)
        update("s", new["lam"] * sums.partners)
        update("u", new["w"] @ sums.evidence)
        update("t", new["lam"] * self.known[1].times(new["s"]))
        update("v", self.stack.column_sums(new["w"], new["u"]))
        return new

    def _objective(self, p: Params, rates: Array, sums: Sums) -> Array:
        return self._log_likelihood(p, rates, sums) + self._log_prior(p)

    def _log_likelihood(self, p: Params, rates: Array, sums: Sums) -> Array:
        total = p["lam"] @ sums.by_group + p["w"] @ sums.by_channel
        return self.observed.log_likelihoods(rates).sum() - total

    def _log_prior(self, params: Params) -> Array:
        """In log coordinates, and 0 at its peak, so that no constant hides the objective's rise."""
        total = 0
        for name, (shape, rate) in self.priors.items():
            ratio = params[name] * (rate / shape)
            terms = namespace(ratio).log(ratio)
            terms -= ratio  # in place, since a large new array costs more than its arithmetic
            terms += 1
            total += shape * terms.sum()
        return total
