"""From a user's request to the problem that is fitted, with a quick refusal of what cannot be."""

from collections.abc import Hashable

from bayeslayer.evidence.context import GraphContext
from bayeslayer.network.fingerprints import with_fingerprints
from bayeslayer.network.listed_pairs import PairList
from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.pair_data import PairData
from bayeslayer.network.target import (
    AuxiliaryLayers,
    Target,
    choose_auxiliary_layers,
    describe_target,
    named_layers,
    oriented,
)
from bayeslayer.scoring.amounts import known_weights
from bayeslayer.utils.errors import InputError, warn
from bayeslayer.utils.labels import OneOrMore
from bayeslayer.utils.memory import require_memory
from bayeslayer.utils.settings import Settings


def prepare(
    net: Multiplex,
    layer: Hashable,
    settings: Settings,
    similar: OneOrMore = None,
    unknown: PairList | None = None,
    unknown_nodes: OneOrMore = None,
    absent: PairList | None = None,
) -> tuple[GraphContext, Settings]:
    """Return all that a fit may read, and the settings with their defaults filled in."""
    target = describe_target(net, layer, settings.counts, similar, unknown, unknown_nodes, absent)
    is_blank = not target.n_links and similar is not None and settings.model == "adaptive"
    if is_blank and settings.inference == "gibbs":
        raise InputError(
            f"Layer {target.name!r} has no links, so a sampler gets the paper's model, which has "
            "no Gibbs sampler; set inference to nuts or svi."
        )
    if is_blank and (settings.inference != "map" or not _can_lend(net, target, similar)):
        if settings.priors:
            warn(
                f"Layer {target.name!r} has no links and gets the paper's model, which has none "
                "of the sites in priors."
            )
        settings = settings.for_model("paper")
    _check_weights(net, target, settings)
    settings, parts = settings.completed(), parts_of(net)
    auxiliary = choose_auxiliary_layers(net, target, settings, similar)
    _check_memory(target, auxiliary, parts.pair_data, settings)
    data = parts.node_data
    if settings.refine and target.n_links and data:
        data = with_fingerprints(data, target.links.sum(axis=0) + target.links.sum(axis=1))
    return GraphContext(target, auxiliary, data, parts.pair_data), settings


def check_fits(
    net: Multiplex, targets: list[Target], settings: Settings, similar: OneOrMore = None
) -> None:
    """Refuse, before the first of many fits, what any of them would refuse."""
    for target in targets:
        _check_weights(net, target, settings)
    # The other layers are the same for all, so the target with the most links needs the most.
    prepare(net, max(targets, key=lambda target: target.links.nnz).name, settings, similar)


def _can_lend(net: Multiplex, target: Target, similar: OneOrMore) -> bool:
    """Say whether a named layer has a link between kinds that the target joins."""
    layers = (oriented(net, name, target, False) for name in named_layers(net, target, similar))
    return any(target.blocks.hold(*layer.nonzero()).any() for layer in layers)


def _check_weights(net: Multiplex, target: Target, settings: Settings) -> None:
    if settings.amounts:
        known_weights(net, target.name)
    if settings.inference == "gibbs" and (target.links.data % 1).any():
        raise InputError(
            f"Layer {target.name!r} has weights that are not whole numbers, which Gibbs sampling "
            "cannot share out; round them, drop counts, or set inference to nuts or svi."
        )


def _check_memory(
    target: Target, auxiliary: AuxiliaryLayers, pair_data: PairData, settings: Settings
) -> None:
    """Estimate the peak from the sizes of the largest arrays, and of their copies."""
    n, k, links = target.n_nodes, settings.n_components, target.links.nnz
    borrowed = sum(layer.nnz for layer in auxiliary.layers.values())
    if settings.model == "adaptive":
        needed = 40 * n * k + links * (12 * k + 1000) + 600 * borrowed
    else:
        needed = 40 * n * k + (links + borrowed) * (8 * k + 100)
    if settings.refine:  # for their ranks
        valued = [*auxiliary.weights.values(), *(column.codes for column in pair_data.values())]
        needed += 60 * sum(each.nnz for each in valued)
    require_memory(needed, "This fit", "lower n_components, or name fewer layers with similar")
    if settings.inference != "map":
        needed += 20 * settings.chains * settings.draws * n * (k + 1)
        require_memory(needed, "Keeping the draws", "lower draws or chains, and raise thin instead")
