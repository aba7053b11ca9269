"""Features from the similarities of nodes that the user gave."""

from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.walks import walk
from bayeslayer.reranker.features.keys import Feature, Features
from bayeslayer.reranker.features.votes import votes
from bayeslayer.reranker.likeness import NodeSimilarity
from bayeslayer.reranker.scene import Scene
from bayeslayer.reranker.surroundings import Similarity
from bayeslayer.utils.arrays import Ends

_SOME = 1e-2  # added to a count of voters, which may be 0
# Stage 1 knows nothing of a similarity, so it may have much to add even to a small layer.
_BREADTH = 10


def features(scene: Scene, i: Ends, j: Ends) -> Features:
    for name, similarity in scene.around.similarities.items():
        yield from _of_one(scene, f"similarity {name}", similarity, scene.likeness_by[name], i, j)
    if scene.around.similarities:
        near, reason = scene.around.nearest, f"similarity {' and '.join(scene.around.similarities)}"
        between = walk(Rows.of(near, scene.links), near, i, j).total
        yield Feature("links between similar nodes", reason, reason, breadth=_BREADTH), between


def _of_one(
    scene: Scene, reason: str, similarity: Similarity, likeness: NodeSimilarity, i: Ends, j: Ends
) -> Features:
    ends, voters = scene.ends(i, j), scene.target.measured * 1.0
    ranked, near = similarity.ranked, similarity.nearest
    family = Feature(reason, reason, reason, breadth=_BREADTH)
    for end, opposite in (ends, ends[::-1]):
        own, other = end.own, end.other
        yield from votes(family._replace(core=True), likeness, end)
        by_rank = walk(Rows.of(ranked), end.others_partners, own, other)
        theirs = opposite.likeness.neighbourhoods(other)
        values = {
            "votes by rank": by_rank.total / ((ranked @ voters)[own] + _SOME),
            "best rank": by_rank.best,
            "votes of the nearest": walk(Rows.of(near), end.others_partners, own, other).total,
            "degree of the nearest": (near @ end.degree)[own] / ((near @ voters)[own] + _SOME),
            "votes for look-alikes": walk(Rows.of(ranked, end.partners), theirs, own, other).total,
        }
        for name, value in values.items():
            yield family._replace(name=f"{reason}: {name}, {end.name}"), value
