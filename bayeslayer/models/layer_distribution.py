"""The distribution of a whole layer's matrix, for the site ``A`` of the dense models."""

import jax
import jax.numpy as jnp
from jax.typing import ArrayLike
from numpyro import distributions as dist

from bayeslayer.models.known import PairMasks


class Layer(dist.MaskedDistribution):
    """A distribution for each pair of nodes, masked to the pairs that were measured.

    NumPyro's own mask hides a pair from the density but still draws it. A draw of this one is a
    layer: zero on the diagonal and between kinds that the layer does not join, and symmetric if the
    layer is undirected. Pairs that were not measured are drawn like the others.
    """

    pytree_data_fields = ("allowed",)  # type: ignore[assignment, unused-ignore]
    pytree_aux_fields = ("directed",)  # type: ignore[assignment, unused-ignore]

    def __init__(self, each_pair: dist.Distribution, pairs: PairMasks) -> None:
        self.allowed, self.directed = pairs.allowed, pairs.directed
        super().__init__(each_pair, jnp.asarray(pairs.measured))

    def sample(self, key: jax.Array | None, sample_shape: tuple[int, ...] = ()) -> ArrayLike:
        drawn = jnp.where(self.allowed, self.base_dist.sample(key, sample_shape), 0)
        return drawn if self.directed else drawn + drawn.mT
