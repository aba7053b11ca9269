"""The weight that a pair has in another layer, in any unit and with either sense."""

from collections.abc import Hashable, Iterable
from functools import reduce
from operator import add
from typing import TypeAlias, cast

from bayeslayer.evidence.base import Arguments, Feature, Features, Wording
from bayeslayer.evidence.context import GraphContext, shared
from bayeslayer.evidence.pair_values import RankedPairs, Ranks, association, ranks_of
from bayeslayer.evidence.witnesses import Link, Step, Witness, direct, strongest_of_each
from bayeslayer.utils.arrays import Ends, Matrix, values_at
from bayeslayer.utils.text import printable

Sensed: TypeAlias = tuple[Hashable, int]  # a layer, and 1 if large weights are best or else −1

_MOST_ALONE = 8  # layers whose weights get features of their own; the others count together
_LEAST_Z = 2  # without this test, any weights would earn the credit for the layer's having a link
_BREADTH = 10  # stage 1 knows nothing of weights, so they may have much to add


class Weights(RankedPairs):
    """The ranks of a pair's weights, averaged over the layers that are its arguments."""

    KIND = "weights"

    @classmethod
    def offered(cls, context: GraphContext) -> Iterable[Arguments]:
        z = {
            name: association(context, _given(context, name)) for name in context.auxiliary.weights
        }
        z = {name: each for name, each in z.items() if abs(each) > _LEAST_Z}
        sensed = [(name, -1 if z[name] < 0 else 1) for name in sorted(z, key=lambda x: -abs(z[x]))]
        return [(each,) for each in sensed[:_MOST_ALONE]] + [tuple(sensed)] * (len(sensed) > 1)

    @property
    def wording(self) -> Wording:
        where = f"layer {self.layers[0]}" if len(self.layers) == 1 else "the other layers"
        meaning = "Pairs with such a weight in another layer are often links in this one."
        return Wording(f"weight in {where}", "Weights", meaning)

    @property
    def layers(self) -> tuple[Hashable, ...]:
        return tuple(layer for layer, _ in self._sensed)

    def ranks(self) -> Ranks:
        return _mean_ranks(self.context, self._sensed)

    def features(self, i: Ends, j: Ends) -> Features:
        name = f"weight in {self.layers[0]!r}" if len(self.layers) == 1 else "weights"
        rivals = len(self.context.auxiliary.weights) if len(self.layers) == 1 else 1
        family = Feature(name, self.wording.reason, name, breadth=_BREADTH, rivals=rivals)
        return self.rank_features(family, i, j)

    def witnesses(self, i: Ends, j: Ends, count: int) -> list[Witness]:
        """Return the layers in which the pair's weight ranks best."""
        found = []
        for layer, sense in self._sensed:
            ranks = _mean_ranks(self.context, ((layer, sense),)).overall
            strengths = values_at(ranks, i, j).tolist()
            found += [
                x._replace(strength=strengths[x.pair]) for x in direct({layer: ranks}, i, j, 1)
            ]
        return strongest_of_each(found, count)

    def steps(self, witness: Witness) -> list[Step]:
        """Of an undirected pair's two links in a directed layer, name the one that counted."""
        (i, j), [layer] = witness.route, witness.layers
        given, sense = _given(self.context, layer), dict(self._sensed)[layer]
        ways = [x for x in [(i, j), (j, i)][: 2 - self.context.target.directed] if given[x]]
        return [Step(*max(ways, key=lambda x: sense * given[x]), witness.layers)]

    def phrase(self, witness: Witness) -> str:
        weight, place = self._standing(witness)
        return f"weight {weight} in layer {printable(witness.layers[0])} ({place})"

    def sentence(self, witness: Witness, links: list[Link]) -> str:
        (weight, place), layer = self._standing(witness), printable(witness.layers[0])
        link = self.listed(links, with_layers=False)
        return f"In layer {layer} the link {link} has the weight {weight}, among the {place}."

    @property
    def _sensed(self) -> tuple[Sensed, ...]:
        return cast(tuple[Sensed, ...], self.arguments)

    def _standing(self, witness: Witness) -> tuple[str, str]:
        [layer] = witness.layers
        weight = _given(self.context, layer)[self.steps(witness)[0][:2]]
        end = "highest" if dict(self._sensed)[layer] > 0 else "lowest"
        return f"{weight:.3g}", f"{end} {max(1 - witness.strength, 0.01):.0%}"


def _given(context: GraphContext, layer: Hashable) -> Matrix:
    """Return a layer's weights in their own direction."""
    one_way = {} if context.target.directed else context.auxiliary.one_way
    return one_way.get(layer, context.auxiliary.weights[layer])


@shared
def _mean_ranks(context: GraphContext, sensed: tuple[Sensed, ...]) -> Ranks:
    if len(sensed) == 1:
        [(layer, sense)] = sensed
        ranks = ranks_of(_given(context, layer), sense)
        if context.target.directed or layer not in context.auxiliary.one_way:
            return ranks
        return ranks_of(ranks.overall.maximum(ranks.overall.T), 1)  # the better of two ways
    each = (_mean_ranks(context, (one,)) for one in sensed)
    return Ranks(*(reduce(add, matrices) / len(sensed) for matrices in zip(*each, strict=True)))
