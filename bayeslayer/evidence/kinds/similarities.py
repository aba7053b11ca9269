"""Similarities of nodes that the user gave, such as those of chemical structure or of sequence."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.evidence.base import Arguments, Feature, Features, Search, Wording
from bayeslayer.evidence.channel import EvidenceKey
from bayeslayer.evidence.context import GraphContext, derived, shared
from bayeslayer.evidence.kinds.similar_partners import by_partners
from bayeslayer.evidence.node_similarity import (
    NEAREST,
    NodeSimilarity,
    SimilarNodes,
    voted_candidates,
    voted_pairs,
    votes,
)
from bayeslayer.evidence.witnesses import Witness, similar_nodes
from bayeslayer.linalg.patterns import times_rows, with_values
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.sparse_product import Chain
from bayeslayer.linalg.strongest import best_of_rows
from bayeslayer.linalg.walks import steps, walk
from bayeslayer.utils.arrays import Ends, Matrix
from bayeslayer.utils.text import printable

# Saved fits depend on these three.
_RANKED, _DECAY = 30, 0.8
_SOME = 1e-2  # added to a count of voters, which may be 0

# Stage 1 knows nothing of a similarity, so it may have much to add even to a small layer.
_BREADTH = 10


class Similarity(SimilarNodes):
    """One similarity, named by the argument, or without an argument all of them together."""

    KIND = "similarity"
    IS_DATA = True

    @classmethod
    def offered(cls, context: GraphContext) -> Iterable[Arguments]:
        each: list[Arguments] = [(name,) for name in context.node_data.similarities]
        return [*each, ()] if each else []

    @property
    def wording(self) -> Wording:
        names = " and ".join(self._names)
        return Wording(
            f"similarity {names}",
            f"Similar {printable(names)}",
            f"Nodes that are similar by {printable(names)} have links like this one.",
        )

    @property
    def credited(self) -> tuple[EvidenceKey, ...]:
        return tuple((self.KIND, name) for name in self._names)

    def features(self, i: Ends, j: Ends) -> Features:
        reason = self.wording.reason
        family = Feature(f"similarity {self._names[0]}", reason, reason, breadth=_BREADTH)
        if self.arguments:
            yield from self._of_one(family, i, j)
        else:
            near = _nearest_by_all(self.context)
            between = walk(Rows(near, self.context.links), near, i, j).total
            yield family._replace(name="links between similar nodes"), between

    def proposals(self) -> Iterator[Chain]:
        if not self.arguments:
            near = _nearest_by_all(self.context)
            yield voted_pairs(self.context.links, near, near)

    def candidates(self, search: Search) -> Iterator[Rows]:
        if self.arguments:
            similarity = _similarity(self.context, self._names[0])
            yield from voted_candidates(similarity, similarity, search)

    def witnesses(self, i: Ends, j: Ends, count: int) -> list[Witness]:
        context, rows = self.context, _similarity(self.context, self._names[0]).rows
        found = steps(rows, context.back, i, j), steps(rows, context.links, j, i)
        return similar_nodes(*found, i, j, count)

    def resemblance(self, witness: Witness, like: int, in_full: bool) -> str:
        words = f"like {self.names([like])[0]} by {printable(self._names[0])}"
        return f"is {words} (similarity {witness.strength:.2g})" if in_full else words

    @property
    def _names(self) -> list[str]:
        return list(map(str, self.arguments or self.context.node_data.similarities))

    def _of_one(self, family: Feature, i: Ends, j: Ends) -> Features:
        context, [name] = self.context, self._names
        (near, ranked), voters = _by_rank(context, name), context.target.measured * 1.0
        for end in context.ends(i, j):
            own, other = end.own, end.other
            yield from votes(family._replace(core=True), _similarity(context, name), end)
            by_rank = walk(Rows(ranked), end.others_partners, own, other)
            theirs = by_partners(context, not end.is_source).neighbourhoods(other)
            values = {
                "votes by rank": by_rank.total / ((ranked @ voters)[own] + _SOME),
                "best rank": by_rank.best,
                "votes of the nearest": walk(Rows(near), end.others_partners, own, other).total,
                "degree of the nearest": (near @ end.degree)[own] / ((near @ voters)[own] + _SOME),
                "votes for look-alikes": walk(Rows(ranked, end.partners), theirs, own, other).total,
            }
            for words, value in values.items():
                yield family._replace(name=f"{family.name}: {words}, {end.name}"), value


class _ByRank(NamedTuple):
    """Forms of a similarity that do not depend on its scale."""

    nearest: Matrix  # each node's nearest few, with weights that add up to 1
    ranked: Matrix  # 0.8^r for each node's r-th nearest, from r = 0


@shared
def _by_rank(context: GraphContext, name: str) -> _ByRank:
    matrix = context.node_data.similarities[name]
    near, some = best_of_rows(matrix, NEAREST), best_of_rows(matrix, _RANKED)
    rank = pd.Series(some.data).groupby(some.tocoo().row).rank(ascending=False).to_numpy()
    near = times_rows(1 / np.maximum(near.sum(axis=1), 1e-30), near)
    return _ByRank(near, with_values(some, _DECAY ** (rank - 1)))


@shared
def _nearest_by_all(context: GraphContext) -> Matrix:
    each = (_by_rank(context, name).nearest for name in context.node_data.similarities)
    return sum(each, sparse.csr_array((context.target.n_nodes,) * 2))


@derived
def _similarity(context: GraphContext, name: str) -> NodeSimilarity:
    return NodeSimilarity(Rows(context.node_data.similarities[name]), context.target.measured)
