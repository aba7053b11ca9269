"""Features from the other layers."""

from bayeslayer.evidence.keys import Reason
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.walks import walk
from bayeslayer.reranker.features.keys import Feature, Features
from bayeslayer.reranker.features.votes import votes
from bayeslayer.reranker.scene import Scene
from bayeslayer.utils.arrays import Ends, values_at

SOURCE = "other layers"
_MOST_NAMED = 12  # more layers than this are left to stage 1 to tell apart


def features(scene: Scene, i: Ends, j: Ends) -> Features:
    layers, held = scene.around.auxiliary.layers, scene.around.votes
    if not layers:
        return
    yield Feature("layers", Reason.OTHER_LAYERS, SOURCE, core=True), values_at(held, i, j)
    if scene.target.directed:
        yield Feature("layers, reversed", Reason.REVERSE_ELSEWHERE, SOURCE), values_at(held, j, i)
    if len(layers) <= _MOST_NAMED:
        for name, layer in layers.items():
            feature = Feature(f"layer {name!r}", Reason.OTHER_LAYERS, SOURCE)
            yield feature, values_at(layer, i, j) > 0

    for end, axis in zip(scene.ends(i, j), (1, 0), strict=True):
        feature = Feature(f"degree elsewhere, {end.name}", Reason.DEGREES, SOURCE)
        yield feature, held.sum(axis=axis)[end.own]
        family = Feature("partners in all layers", Reason.ALIKE, SOURCE)
        yield from votes(family, scene.likeness_anywhere, end)
    shared = walk(Rows.of(scene.allocation_anywhere), scene.union, i, j).total
    yield Feature("resource allocation in all layers", Reason.NEIGHBOURS_ACROSS, SOURCE), shared
