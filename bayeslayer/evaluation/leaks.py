"""Warning where a network gives its hidden links away, so that even a random graph looks easy."""

from collections.abc import Hashable, Iterator

import numpy as np

from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.target import Target, named_layers
from bayeslayer.utils.arrays import Matrix, values_at

# Shares count only what lies beyond chance, so that a dense layer is not blamed for its density.
# In real directed layers, such as trade or friendship, up to about 0.7 of the links are returned.
_REVERSED = 0.8
_COPIED = 0.9
_NOTICEABLE = 0.25  # of the links to find; a smaller inverse layer moves the figures little
_LEAST_LINKS = 10


def giveaways(
    net: Multiplex,
    target: Target,
    wanted: Matrix,
    similar: list[Hashable] | None,
    sees_own_pairs: bool,
) -> Iterator[str]:
    """Yield a warning for each way in which ``net`` repeats the ``wanted`` links of a layer.

    ``sees_own_pairs`` says whether a link's reverse stays in view when the link is hidden.
    """
    if wanted.nnz < _LEAST_LINKS:
        return
    parts, name, cells = parts_of(net), target.name, target.n_nodes * (target.n_nodes - 1)

    def beyond_chance(shared: int, own: int, other: int) -> float:
        """Return the share of ``own`` links among the ``other`` ones, as 0 for chance."""
        return (shared / max(own, 1) - other / cells) / max(1 - other / cells, 1 / cells)

    def overlap(links: Matrix, reverse: bool) -> int:
        i, j = links.nonzero()
        held = values_at(wanted, j, i) if reverse else values_at(wanted, i, j)
        return int(np.count_nonzero(held))

    own, size = parts.layers[name].weights, wanted.nnz
    if target.directed and sees_own_pairs:
        returned = overlap(own, reverse=True)
        if beyond_chance(returned, size, own.nnz) >= _REVERSED:
            yield (
                f"Layer {name!r} lists {returned / size:.0%} of the links to find in reverse too, "
                "which gives them away and flatters the figures. If its links have no direction, "
                "read it with directed=False (--undirected); or else use hide='nodes' (--hide "
                "nodes)."
            )
    fix = "leave that layer out, or name the layers to borrow from with similar (--similar)."
    for other in parts.layers if similar is None else named_layers(net, target, similar):
        layer = parts.layers[other]
        links = layer.weights
        if other == name or links.nnz < _NOTICEABLE * size / 2:
            continue
        if layer.directed and not target.directed:
            links = links + links.T
        same = overlap(links, reverse=False)
        sizes = (size, links.nnz), (links.nnz, size)
        if min(beyond_chance(same, *each) for each in sizes) >= _COPIED:
            yield (
                f"Layer {other!r} is nearly a copy of {name!r}, and holds {same / size:.0%} of the "
                f"links to find. If it repeats the same records, the figures are too good; {fix}"
            )
        elif target.directed and layer.directed:
            turned = overlap(links, reverse=True)
            inverse = max(beyond_chance(turned, *each) for each in sizes) >= _REVERSED
            if inverse and turned >= _NOTICEABLE * size and turned > same:
                yield (
                    f"Layer {other!r} holds {turned / size:.0%} of the links to find in {name!r}, "
                    f"reversed. If it is that layer's inverse, the figures are too good; {fix}"
                )
