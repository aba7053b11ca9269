"""The sums of ``exposures`` in JAX, where every channel of its own would have to be compiled.

So all are one linear map: the (C·N) × N matrix of the channels one below the other, zero at every
pair that is not in the likelihood. For a large network it is a product of three sparse matrices.
"""

from dataclasses import dataclass
from functools import reduce
from operator import matmul

import jax
import jax.numpy as jnp
import numpy as np
from scipy import sparse

from bayeslayer.evidence import channel as channel_module
from bayeslayer.evidence.channel import Channel
from bayeslayer.linalg.array_api import Array
from bayeslayer.linalg.jax_ops import Dense, Sparse, floats
from bayeslayer.linalg.sparse_product import Chain
from bayeslayer.models.adaptive.exposures import left_out
from bayeslayer.models.known import known_mask, rectangles
from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import Matrix


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class TracedStack:
    factors: tuple[Sparse | Dense, ...]
    transposes: tuple[Sparse, ...]  # none if dense

    @classmethod
    def of(cls, channels: list[Channel], target: Target) -> "TracedStack":
        if target.n_nodes <= channel_module.DENSE_NODES:
            known = known_mask(target)
            return cls((Dense(np.concatenate([floats(c.dense() * known) for c in channels])),), ())
        factors = _three_factors([_known_part(channel, target) for channel in channels], target)
        return cls(tuple(map(Sparse.of, factors)), tuple(Sparse.of(f.T.tocsr()) for f in factors))

    def row_sums(self, v: Array) -> jax.Array:
        return _through(self.factors[::-1], v).reshape(-1, len(v))

    def column_sums(self, w: Array, u: Array) -> jax.Array:
        weights = jnp.outer(jnp.asarray(w), jnp.asarray(u)).ravel()
        if self.transposes:
            return _through(self.transposes, weights)
        return weights @ self.factors[0].values


def _through(factors: tuple[Sparse | Dense, ...], vector: Array) -> jax.Array:
    for factor in factors:
        vector = factor.times(vector)
    return jnp.maximum(vector, 0)  # corrections are negative, and round


def _known_part(channel: Channel, target: Target) -> tuple[Matrix, Chain]:
    """Write a channel as stored + first·middle·last, with the pairs left out taken off."""
    n = target.n_nodes
    sides = [
        [sparse.diags_array(side.astype(float)) for side in rectangle]
        for rectangle in rectangles(target.blocks, target.measured)
    ]
    stored = sum(a @ channel.stored @ b for a, b in sides) - left_out(channel, target)
    products = [channel.chain] if channel.chain else []
    if channel.outer:
        products.append((sparse.csr_array(channel.outer[0]), sparse.csr_array(channel.outer[1].T)))
    products = products or [(sparse.csr_array((n, 0)), sparse.csr_array((0, n)))]
    # A sum of products is one product of block matrices.
    pieces = [
        (a @ first, reduce(matmul, inner, sparse.eye_array(first.shape[1], format="csr")), last @ b)
        for first, *inner, last in products
        for a, b in sides
    ]
    firsts, middles, lasts = zip(*pieces, strict=True)
    return sparse.csr_array(stored), (
        sparse.hstack(firsts, format="csr"),
        sparse.block_diag(middles, format="csr"),
        sparse.vstack(lasts, format="csr"),
    )


def _three_factors(parts: list[tuple[Matrix, Chain]], target: Target) -> list[Matrix]:
    identity = sparse.eye_array(target.n_nodes, format="csr")
    first, middle, last = zip(*(chain for _, chain in parts), strict=True)
    stored = sparse.vstack([stored for stored, _ in parts], format="csr")
    return [
        sparse.hstack([stored, sparse.block_diag(first, format="csr")], format="csr"),
        sparse.block_diag([identity, *middle], format="csr"),
        sparse.vstack([identity, *last], format="csr"),
    ]
