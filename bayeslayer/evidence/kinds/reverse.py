"""The reverse link: in a directed layer, the link from the pair's target to its source."""

from collections.abc import Iterable, Iterator

from bayeslayer.evidence.base import OTHER_LAYERS, Arguments, Evidence, Feature, Features, Wording
from bayeslayer.evidence.channel import Channel
from bayeslayer.evidence.context import GraphContext
from bayeslayer.evidence.witnesses import Link, Witness, direct
from bayeslayer.linalg.patterns import compact
from bayeslayer.utils.arrays import Ends, values_at
from bayeslayer.utils.text import printable

_ELSEWHERE = "the reverse link in other layers"


class ReverseLink(Evidence):
    """Its candidates and proposals come with those of the other layers, as one matrix."""

    KIND = "reverse"
    wording = Wording(
        "the reverse link", "Reverse link", "The link in the other direction is known."
    )

    @classmethod
    def offered(cls, context: GraphContext) -> Iterable[Arguments]:
        return [()] * context.target.directed

    def channels(self) -> Iterator[Channel]:
        context = self.context
        yield Channel(self.term(), context.back)
        if context.auxiliary.layers:
            yield Channel(self.term(_ELSEWHERE, pooled=True), context.pool.reversed_votes)
            yield Channel(self.term().times_votes(), compact(context.votes.multiply(context.back)))

    def features(self, i: Ends, j: Ends) -> Features:
        context = self.context
        yield (
            Feature("reverse link", self.wording.reason, core=True),
            values_at(context.links, j, i),
        )
        if context.auxiliary.layers:
            feature = Feature("layers, reversed", _ELSEWHERE, OTHER_LAYERS)
            yield feature, values_at(context.votes, j, i)

    def witnesses(self, i: Ends, j: Ends, count: int) -> list[Witness]:
        target, auxiliary = self.context.target, self.context.auxiliary
        one_way = {x: auxiliary.one_way[x] for x in auxiliary.layers if x in auxiliary.one_way}
        return direct({target.name: target.links} | one_way, j, i, count)

    def phrase(self, witness: Witness) -> str:
        [layer] = witness.layers
        if layer == self.context.target.name:
            return "the reverse link"
        return f"the reverse link in layer {printable(layer)}{witness.others}"

    def sentence(self, witness: Witness, links: list[Link]) -> str:
        return f"The reverse link is known: {self.listed(links)}."
