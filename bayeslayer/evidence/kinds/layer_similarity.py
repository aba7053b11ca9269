"""Similarity in one other layer: a node with the same partners there has the link in this one."""

from collections.abc import Hashable, Iterable, Iterator
from typing import cast

from bayeslayer.evidence.base import SCREENED, Arguments, Feature, Features, Search, Wording
from bayeslayer.evidence.context import GraphContext, shared
from bayeslayer.evidence.node_similarity import (
    NodeSimilarity,
    SimilarNodes,
    jaccard,
    shared_partners,
    voted_candidates,
)
from bayeslayer.evidence.typed_paths import (
    Hop,
    breadth_of,
    hop_matrix,
    reversed_path,
    telling_paths,
)
from bayeslayer.evidence.witnesses import Witness, similar_nodes
from bayeslayer.linalg.patterns import row_counts
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.walks import steps, walk
from bayeslayer.utils.arrays import Ends, Matrix
from bayeslayer.utils.errors import counted
from bayeslayer.utils.text import printable

_MOST_LAYERS = 4  # that a fit tries


class LayerSimilarity(SimilarNodes):
    """The Jaccard index of two nodes' partners along the hop that the arguments make up."""

    KIND = "layer similarity"
    STANDARD = False

    @classmethod
    def offered(cls, context: GraphContext) -> Iterable[Arguments]:
        """Offer a hop if going out along it and back, and then along the target, finds links."""
        ways = (way for path in telling_paths(context) for way in (path, reversed_path(path)))
        hops = (
            way[0]
            for way in ways
            if len(way) == 3 and way[:1] == reversed_path(way[1:2])
            if way[0][0] in context.auxiliary.layers and way[2][0] not in context.auxiliary.layers
        )
        return list(dict.fromkeys(hops))[:_MOST_LAYERS]

    @property
    def wording(self) -> Wording:
        meaning = "A node with much the same partners in another layer has this link."
        return Wording(f"similar partners in layer {self._hop[0]}", "Similar elsewhere", meaning)

    @property
    def layers(self) -> tuple[Hashable, ...]:
        return self._hop[:1]

    def features(self, i: Ends, j: Ends) -> Features:
        name, profiles = f"partners along {self._hop!r}", _profiles(self.context, self._hop)
        family = Feature(
            name, self.wording.reason, name, breadth=breadth_of((self._hop,)), doubt=SCREENED
        )
        for end in self.context.ends(i, j):
            found = walk(_rows(self.context, self._hop), end.others_partners, end.own, end.other)
            values = {
                "degree": row_counts(profiles)[end.own],
                "nearest partner": found.best,
                "squared votes": found.squares,
            }
            for words, value in values.items():
                yield family._replace(name=f"{name}: {words}, {end.name}"), value

    def candidates(self, search: Search) -> Iterator[Rows]:
        similarity = NodeSimilarity(_rows(self.context, self._hop), self.context.target.measured)
        return voted_candidates(similarity, similarity, search)

    def witnesses(self, i: Ends, j: Ends, count: int) -> list[Witness]:
        context, rows = self.context, _rows(self.context, self._hop)
        found = steps(rows, context.back, i, j), steps(rows, context.links, j, i)
        return similar_nodes(*found, i, j, count)

    def resemblance(self, witness: Witness, like: int, in_full: bool) -> str:
        common = shared_partners(_profiles(self.context, self._hop), witness.route[1], like)
        layer, [name] = printable(self._hop[0]), self.names([like])
        words = f"shares {counted(len(common), 'partner')} with {name} in layer {layer}"
        return f"{words}, such as {self.names(common[:1])[0]}" if in_full else words

    @property
    def _hop(self) -> Hop:
        return cast(Hop, self.arguments)


@shared
def _profiles(context: GraphContext, hop: Hop) -> Matrix:
    return hop_matrix(context, hop).sign()


@shared
def _rows(context: GraphContext, hop: Hop) -> Rows:
    return jaccard(_profiles(context, hop)).kept()
