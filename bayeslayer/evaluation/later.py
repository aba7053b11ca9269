"""Testing on the links that were found later."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.parts import Layer
from bayeslayer.network.target import Target
from bayeslayer.utils.arrays import symmetrised
from bayeslayer.utils.errors import InputError, counted, warn
from bayeslayer.utils.labels import as_text, examples


def with_later_links(
    net: Multiplex, later: Multiplex, targets: list[Target], named: bool
) -> list[Target]:
    """Return the targets that gained links, as they became. Unless ``named``, others are left out.

    Every pair that a ranking may hold is a candidate, even one that had not been measured.
    """
    if not isinstance(later, Multiplex):
        raise InputError(
            f"later is a {type(later).__name__}; give a Multiplex, from read or "
            "Multiplex.from_frame."
        )
    labels = pd.Index(later.nodes, dtype=object, tupleize_cols=False)
    place = parts_of(net).index.find(labels)
    if (place < 0).all():
        raise InputError(
            f"The later network shares no node with the first: it has {labels[0]!r} where that has "
            f"{net.nodes[0]!r}; give both the same labels."
        )
    grown, idle, strangers, other_kinds = [], [], 0, 0
    for target in targets:
        layer = _same_layer(net, later, target)
        links = sparse.coo_array((1, 1)) if layer is None else layer.weights.tocoo()
        if layer is not None and not target.directed:
            links = sparse.triu(symmetrised(layer.weights), format="coo")
        i, j = place[links.row], place[links.col]
        known = (i >= 0) & (j >= 0)
        held = known & target.blocks.hold(i, j)
        strangers, other_kinds = strangers + (~known).sum(), other_kinds + (known & ~held).sum()
        found = sparse.csr_array((links.data[held], (i[held], j[held])), target.links.shape)
        found = found if target.directed else symmetrised(found)
        found = sparse.csr_array(target.links + (found - found.multiply(target.links.sign())))
        found.eliminate_zeros()
        if found.nnz == target.links.nnz:
            idle.append(target.name)
            continue
        nothing, everyone = sparse.csr_array(found.shape), np.ones(target.n_nodes, bool)
        grown.append(replace(target, links=found, unknown=nothing, measured=everyone))
    if not grown or (idle and named):
        raise InputError(
            f"No link between known nodes came later in {_layers(idle)}; choose another layer or "
            f"an earlier cut-off, or check the later network, which has {_layers(later.layers)}."
        )
    if idle:
        warn(f"Left out {_layers(idle)}, where no link between known nodes came later.")
    for count, reason in (
        (strangers, "of nodes that were not yet in the network"),
        (other_kinds, "between kinds that the layer did not yet join"),
    ):
        if count:
            warn(f"Set aside {counted(int(count), 'later link')} {reason}.")
    return grown


def _same_layer(net: Multiplex, later: Multiplex, target: Target) -> Layer | None:
    layers = {as_text(name): layer for name, layer in parts_of(later).layers.items()}
    layer = layers.get(as_text(target.name))
    if len(layers) == len(net.layers) == 1:  # each is named after its file
        (layer,) = layers.values()
    if layer is not None and target.directed and not layer.directed:
        raise InputError(
            f"Layer {target.name!r} is directed, and is not in the later network; read both with "
            "the same direction (--directed or --undirected)."
        )
    return layer


def _layers(names: list[Hashable]) -> str:
    return f"the layer{'s' * (len(names) > 1)} {examples(names)}"
