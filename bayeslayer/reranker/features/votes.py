"""The votes of a node's look-alikes, by any measure of likeness."""

from bayeslayer.linalg.walks import walk
from bayeslayer.reranker.features.keys import Feature, Features
from bayeslayer.reranker.likeness import NodeSimilarity
from bayeslayer.reranker.scene import End

# Added to divisors, so that a node with only faint look-alikes gets small shares.
_FAINT = 0.1


def votes(family: Feature, likeness: NodeSimilarity, end: End) -> Features:
    """With x_k = sim(own, k) over the partners k of the other end: max x, Σx, Σx² and Σx⁴.

    All but Σx are also given as a share of the same over all nodes k.
    """
    found, whole = (
        walk(likeness.rows, end.others_partners, end.own, end.other),
        likeness.at(end.own),
    )

    def named(name: str, core: bool = False) -> Feature:
        return family._replace(name=f"{family.name}: {name}, {end.name}", core=core)

    yield named("nearest partner", family.core), found.best
    yield named("votes"), found.total
    yield named("squared votes"), found.squares
    yield named("sharp votes", family.core), found.fourths
    yield named("likeness of the ends"), found.direct
    yield named("nearest node"), whole.best
    yield named("share of nearest"), (found.best / (whole.best + 1e-9)) ** 4
    yield named("share of squared votes"), found.squares / (whole.squares + _FAINT**2)
    yield named("share of sharp votes"), found.fourths / (whole.fourths + _FAINT**4)
