"""Everything that a fit leaves behind, as plain arrays."""

from dataclasses import dataclass

import numpy as np

from bayeslayer.network.target import Lenders, Target
from bayeslayer.posterior.rates import Rates
from bayeslayer.support.settings import Settings


@dataclass(frozen=True)
class Fitted:
    target: Target
    lenders: Lenders
    settings: Settings
    rates: Rates
    vectors: tuple[np.ndarray, np.ndarray]  # S and T at the mode
    history: np.ndarray
    stats: dict[str, np.ndarray]  # the sampler's, by chain and step
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # each way in which the fit has not converged

    @property
    def sampled(self) -> bool:
        return self.settings.inference != "map"

    def by_chain(self, draws: np.ndarray) -> np.ndarray:
        """Turn an array (draw, …) into one (chain, draw, …)."""
        return draws.reshape(self.settings.chains, self.settings.draws, *draws.shape[1:])

    def layer_weights(self) -> dict[object, np.ndarray]:
        """Return the draws of the weight of each layer that has its own."""
        names = list(self.lenders.layers)
        channels = zip(self.rates.channels, self.rates.w.T, strict=True)
        return {names[channel.layer]: w for channel, w in channels if channel.layer is not None}
