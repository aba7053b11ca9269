"""Features from the target layer's own links."""

import numpy as np

from bayeslayer.evidence.keys import Reason
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.walks import walk
from bayeslayer.reranker.features.keys import Feature, Features
from bayeslayer.reranker.features.votes import votes
from bayeslayer.reranker.scene import End, Scene
from bayeslayer.utils.arrays import Ends, values_at


def features(scene: Scene, i: Ends, j: Ends) -> Features:
    source, target = scene.ends(i, j)
    for end in (source, target):
        yield from _of_one_end(scene, end)

    paths = walk(scene.paths, scene.back, i, j)
    yield Feature("L3", Reason.PATHS, core=True), paths.total
    yield Feature("L3: best last step", Reason.PATHS), paths.best
    yield Feature("L3: squares", Reason.PATHS), paths.squares

    shared = walk(Rows.of(scene.graph), scene.graph, i, j).total
    yield Feature("shared neighbours", Reason.NEIGHBOURS, core=True), shared
    rare = walk(Rows.of(scene.allocation), scene.graph, i, j).total
    yield Feature("resource allocation", Reason.NEIGHBOURS), rare

    near_i, near_j = source.likeness.neighbourhoods(i), target.likeness.neighbourhoods(j)
    between = walk(Rows.of(near_i, scene.links), near_j, i, j).total
    yield Feature("links between neighbourhoods", Reason.ALIKE, core=True), between

    if scene.target.directed:
        yield Feature("reverse link", Reason.REVERSE, core=True), values_at(scene.links, j, i)
        for name, end in (("onward", source), ("backward", target)):
            steps = walk(Rows.of(end.partners), end.others_partners, i, j).total
            yield Feature(f"two steps {name}", Reason.NEIGHBOURS), steps
    else:
        overlap = walk(Rows.of(near_i), near_j, i, j).total
        yield Feature("overlap of neighbourhoods", Reason.NEIGHBOURS), overlap


def _of_one_end(scene: Scene, end: End) -> Features:
    def of_node(name: str, core: bool = False) -> Feature:
        return Feature(f"{name}, {end.name}", Reason.DEGREES, core=core)

    degree, own, partners = end.degree, end.own, end.partners
    yield of_node("degree", core=True), degree[own]
    if scene.target.directed:
        yield of_node("opposite degree"), end.others_degree[own]
    busy = partners @ np.log1p(end.others_degree)
    yield of_node("mean log degree of partners"), busy[own] / np.maximum(degree[own], 1)
    yield of_node("partners with no other"), (partners @ (end.others_degree == 1))[own]

    yield from votes(Feature("partners", Reason.ALIKE, core=True), end.likeness, end)
    near = end.likeness.neighbourhoods(own)
    yield of_node("degree of neighbourhood"), (near @ degree)[own]
    linked = walk(Rows.of(near), end.others_partners, own, end.other).total
    yield Feature(f"links from neighbourhood, {end.name}", Reason.ALIKE), linked
