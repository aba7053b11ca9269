"""All channels as one linear map, which gives the exposures of the adaptive model.

The map is the (C·N) × N matrix of the channels one below the other, zero at every pair that is not
in the likelihood. For a large network it is a product of three sparse matrices.
"""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy import sparse

from bayeslayer.evidence.channel import Channel
from bayeslayer.kernels.matrices import Dense, Sparse, floats
from bayeslayer.models.known import rectangles
from bayeslayer.network.target import Target

# A channel is empty if its corrections leave less than this share of it: float32 keeps no more.
_LEAST_LEFT = 1e-6


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Stack:
    factors: tuple[Sparse | Dense, ...]
    transposes: tuple[Sparse, ...]  # none if dense

    def row_sums(self, v: Any) -> jax.Array:
        """Return Σ_j Xᶜ_ij·v_j, with a row for each channel c."""
        return _through(self.factors[::-1], v).reshape(-1, len(v))

    def column_sums(self, weights: jax.Array) -> jax.Array:
        """Return Σ_c Σ_i weights_ci·Xᶜ_ij."""
        if self.transposes:
            return _through(self.transposes, weights.ravel())
        return weights.ravel() @ self.factors[0].values


def stack_channels(
    channels: list[Channel], target: Target, dense: bool, may_fuse: bool
) -> tuple[Stack, list[Channel], np.ndarray]:
    """Return the map, the channels that are not empty, and the sum of each."""
    if dense:
        known = target.is_known(*np.indices(target.links.shape).reshape(2, -1))
        known = known.reshape(target.links.shape)
        wholes = [floats(channel.dense() * known) for channel in channels]
        totals = np.array([whole.sum(dtype=float) for whole in wholes])
        kept = np.flatnonzero(totals > 0)
        stack = Stack((Dense(np.concatenate([wholes[c] for c in kept])),), ())
    else:
        parts = [_known_part(channel, target) for channel in channels]
        gross = np.array([_total(chain, target) for _, chain in parts])
        totals = gross + [stored.sum() for stored, _ in parts]
        kept = np.flatnonzero(totals > _LEAST_LEFT * gross)
        factors = _three_factors([parts[c] for c in kept], target)
        stack = Stack(
            tuple(Sparse.of(factor, may_fuse) for factor in factors),
            tuple(Sparse.of(factor.T.tocsr(), may_fuse) for factor in factors),
        )
    return stack, [channels[c] for c in kept], totals[kept]


def _through(factors: tuple[Sparse | Dense, ...], vector: Any) -> jax.Array:
    for factor in factors:
        vector = factor.times(vector)
    return jnp.maximum(vector, 0)  # corrections are negative, and round


def _known_part(channel: Channel, target: Target) -> tuple[sparse.csr_array, list[Any]]:
    """Write a channel as stored + first·middle·last, with the pairs left out taken off."""
    n, keep = target.n_nodes, sparse.diags_array(target.measured.astype(float))
    i, j = (target.unknown + keep).nonzero()
    i, j = (end[target.blocks.hold(i, j)] for end in (i, j))
    left_out = sparse.csr_array((channel.at(i, j), (i, j)), shape=(n, n))
    sides = [
        [sparse.diags_array(side.astype(float)) for side in rectangle]
        for rectangle in rectangles(target.blocks, target.measured)
    ]
    stored = sparse.csr_array(sum(a @ channel.stored @ b for a, b in sides) - left_out)
    chain: list[Any] = list(channel.chain)
    if channel.outer:
        chain = [sparse.csr_array(channel.outer[0]), sparse.csr_array(channel.outer[1].T)]
    if not chain:
        chain = [sparse.csr_array((n, 0)), sparse.csr_array((0, n))]
    middle = chain[1] if len(chain) == 3 else sparse.eye_array(chain[0].shape[1], format="csr")
    return stored, [
        sparse.hstack([a @ chain[0] for a, _ in sides], format="csr"),
        sparse.block_diag([middle] * len(sides), format="csr"),
        sparse.vstack([chain[-1] @ b for _, b in sides], format="csr"),
    ]


def _total(chain: list[Any], target: Target) -> float:
    return float((chain[0] @ (chain[1] @ (chain[2] @ np.ones(target.n_nodes)))).sum())


def _three_factors(parts: list[Any], target: Target) -> list[sparse.csr_array]:
    identity = sparse.eye_array(target.n_nodes, format="csr")
    first, middle, last = zip(*(chain for _, chain in parts), strict=True)
    stored = sparse.vstack([stored for stored, _ in parts], format="csr")
    return [
        sparse.hstack([stored, sparse.block_diag(first, format="csr")], format="csr"),
        sparse.block_diag([identity, *middle], format="csr"),
        sparse.vstack([identity, *last], format="csr"),
    ]
