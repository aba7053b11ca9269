"""The adaptive model, which learns how much to borrow from each kind of evidence.

- ``model``: the model in NumPyro, and its step of EM. Read this first.
- ``newton`` and ``acceleration``: a MAP fit. It runs in NumPy, and so waits for no compiler.
- ``gibbs``: the model in JAX, for the samplers, with its Gibbs step.
- ``exposures`` and ``exposures_jax``: the channels' sums over all measured pairs, for those two.

This file sets the priors' means from the data, and puts the parts together.
"""

from typing import Annotated

import numpy as np

from bayeslayer.evidence.channel import Channel
from bayeslayer.linalg.numpy_ops import Exposure, Sparse
from bayeslayer.models.adaptive.acceleration import Accelerated
from bayeslayer.models.adaptive.exposures import Stack
from bayeslayer.models.adaptive.model import Adaptive, DenseData, Observed, tabulate
from bayeslayer.models.known import PairMasks, rectangles, unknown_pairs
from bayeslayer.network.target import AuxiliaryLayers, Target
from bayeslayer.utils.arrays import Floats
from bayeslayer.utils.settings import Settings

# A priori, the layers' own channels together weigh as much as this many other channels.
_LAYERS_WEIGH = 4
_LEAST_SIMILARITY = 0.01  # so that a layer that seems unlike the target can still earn a weight


def build(
    target: Target, auxiliary: AuxiliaryLayers, settings: Settings, channels: list[Channel]
) -> tuple[Adaptive, list[Channel]]:
    """Return the model, and those of the channels that are not empty."""
    dtype = np.float64 if settings.counts else np.float32  # of the tables; counts may be any size
    stack = Stack(channels, target, dtype)
    channels, priors = stack.channels, _priors(target, auxiliary, settings, stack)
    if settings.inference != "map":
        from bayeslayer.models.adaptive.gibbs import Sampled

        return Sampled.of(target, channels, priors, settings), channels
    links, reverse, order, evidence = tabulate(target, channels, dtype)
    observed = Observed(
        Sparse(links), Sparse(reverse), order, evidence, target.directed, settings.counts
    )
    size = target.n_nodes, settings.n_components, len(channels)
    return Accelerated(observed, _known(target), stack, priors, size), channels


def dense_data(model: Adaptive, target: Target, channels: list[Channel]) -> DenseData:
    """Write out as N × N arrays what ``build`` was given, for the channels that it kept."""
    pairs, evidence = PairMasks.of(target, target.directed), np.array([c.dense() for c in channels])
    links, counts = target.links.toarray(), model.observed.counts
    return DenseData(links, pairs, evidence, counts, model.distributions())


def _known(target: Target) -> tuple[Exposure, Exposure]:
    sources, targets = (
        np.column_stack(side).astype(float)
        for side in zip(*rectangles(target.blocks, target.measured), strict=True)
    )
    unknown = -unknown_pairs(target)
    return Exposure(sources, targets, unknown), Exposure(targets, sources, unknown.T)


def _priors(
    target: Target, auxiliary: AuxiliaryLayers, settings: Settings, stack: Stack
) -> dict[str, tuple[Floats, Floats]]:
    """Return the shape and the rate of each site's Gamma prior.

    The nodes' parameters have mean 1. The means of λ are such that the groups alone would account
    for all the observed links, and those of w such that the channels alone would.
    """
    links = target.links.sum() / (1 if target.directed else 2)
    pairs = sum(int(sources.sum()) * int(targets.sum()) for sources, targets in target.blocks)
    means = {name: np.ones(()) for name in "stuv"}
    means["lam"] = links / (settings.n_components * pairs)
    means["w"] = _prior_shares(stack.channels, auxiliary) * links / stack.totals
    shapes = settings.prior_shapes
    return {name: (np.array(shape), shape / means[name]) for name, shape in shapes.items()}


def _prior_shares(
    channels: list[Channel], auxiliary: AuxiliaryLayers
) -> Annotated[Floats, "channels"]:
    """Share the links among the channels, a layer's part in proportion to its similarity."""
    similarity = np.maximum(list(auxiliary.chosen.values()), _LEAST_SIMILARITY)
    each = min(1, _LAYERS_WEIGH / max(1, len(similarity)))
    shares = np.array([1 if c.layer is None else each * similarity[c.layer] for c in channels])
    return shares / shares.sum()
