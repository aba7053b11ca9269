"""Pairs that some strong clue points to, found without looking at every pair."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy import sparse

from bayeslayer.linalg.patterns import as_rows
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.strongest import Barred, best_of_rows, in_all_rows, in_each_row
from bayeslayer.reranker.likeness import NodeSimilarity, scaled, without_hubs
from bayeslayer.reranker.rules import paths_of_three
from bayeslayer.reranker.scene import End, Scene
from bayeslayer.utils.arrays import Ints, Pairs

_BRANCHES = 30  # a path or a group is followed along this many of its strongest ways
_SHARP = 4
_MODESTY = 0.35  # the power of each end's degree by which paths are divided


def proposed(scene: Scene, nodes: Ints | None, count: int, each: bool) -> Iterator[Pairs]:
    """Yield each clue's best ``count`` pairs, in all or for ``each`` node, at sorted ``nodes``."""
    target, everyone = scene.target, np.arange(scene.target.n_nodes)
    by_node = each or nodes is not None
    rows = everyone if nodes is None else nodes
    source, other = scene.ends(everyone, everyone)
    for end, opposite in [(source, other), (other, source)][: 1 + target.directed]:
        forward = end is source
        barred = Barred(end.partners, target.blocks if forward else target.blocks.transposed())
        clues = [_by_look_alikes(scene, end, rows)]
        if by_node:  # which also sees the look-alikes of its partners, and its popular ones
            clues.append(_by_partners(scene, end, opposite))
        if forward or by_node:
            clues.append(_by_paths(scene, end, forward, rows))
        for clue in chain(*clues):
            if each:
                row, far = in_each_row(clue, rows, count, barred).entries.nonzero()
                own = rows[row]
            else:
                own, far = in_all_rows(clue, rows, count, barred)
            yield (own, far) if forward else (far, own)


def _by_look_alikes(scene: Scene, end: End, rows: Ints) -> Iterator[Rows]:
    for number, likeness in enumerate(_likenesses(scene, end)):
        near = likeness.candidates(rows)
        yield Rows.of(near.power(_SHARP), end.partners)
        if not number:
            yield Rows.of(near, end.partners)
    for groups in scene.around.groups.values():
        shares = scaled(1 / (groups.members.sum(axis=1) + 1), groups.members @ end.partners)
        yield Rows.of(groups.members.T.tocsr(), best_of_rows(shares, _BRANCHES))


def _by_partners(scene: Scene, end: End, opposite: End) -> Iterator[Rows]:
    for likeness in _likenesses(scene, opposite):
        near = likeness.candidates(opposite.own).power(_SHARP)
        yield Rows.of(end.partners, sparse.csr_array(near + near.T))
    kind, n = scene.target.blocks.kind, scene.target.n_nodes
    by_kind = sparse.csr_array((opposite.degree + 0.5, (kind, np.arange(n))))
    popular = sparse.csr_array(best_of_rows(by_kind, 2 * _BRANCHES).sum(axis=0)[None])
    yield Rows.of(sparse.csr_array(np.ones((n, 1))), popular)


def _by_paths(scene: Scene, end: End, forward: bool, rows: Ints) -> Iterator[Rows]:
    steps = scene.paths if forward else Rows.of(*paths_of_three(scene.back)[:2])
    strongest = in_each_row(steps, rows, _BRANCHES).entries
    marked = np.bincount(rows, minlength=scene.target.n_nodes) > 0
    first, last = as_rows(marked, strongest), without_hubs(end.partners)
    yield Rows.of(first, last)
    # Hubs fill that list, though fewer paths say as much between nodes with few links.
    own, other = ((degree + 1) ** -_MODESTY for degree in (end.degree, end.others_degree))
    yield Rows.of(scaled(own, first), last @ sparse.diags_array(other))
    if np.diag(scene.target.blocks.joins).any():
        yield Rows.of(scene.allocation, without_hubs(scene.graph))
    held = scene.around.votes if forward else scene.around.votes.T.tocsr()
    held = held + end.others_partners * scene.target.directed
    yield Rows.of(scaled(end.degree + 1, held @ sparse.diags_array(end.others_degree + 1)))


def _likenesses(scene: Scene, end: End) -> list[NodeSimilarity]:
    anywhere = [scene.likeness_anywhere] if scene.around.auxiliary.layers else []
    return [end.likeness, *anywhere, *scene.likeness_by.values()]
