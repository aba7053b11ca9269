"""The second stage of one fit, applied to any pairs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from bayeslayer.evidence.channel import Term
from bayeslayer.evidence.context import GraphContext
from bayeslayer.evidence.registry import DESCRIBED, Keys, Values, describe
from bayeslayer.reranker.basis import STAGE_1
from bayeslayer.reranker.correction import Correction, log_odds, rate_of, with_stage_1
from bayeslayer.reranker.record import HeldOut
from bayeslayer.utils.arrays import Ends, Floats, Ints, PerPair

_CACHED = 8192  # pairs whose columns stay in the processor's cache


@dataclass(frozen=True)
class Reranker:
    """Each method takes pairs of the layer's blocks, and their mean rates in stage 1."""

    of_links: Correction
    of_nodes: Correction | None  # for the pairs of a node that was never measured
    held_out: HeldOut | None  # None for a layer with no link

    @property
    def evidence(self) -> Keys:
        return self.of_links.evidence + (self.of_nodes.evidence if self.of_nodes else ())

    def scores(self, context: GraphContext, i: Ends, j: Ends, rates: PerPair) -> PerPair:
        scores = rates.copy()
        for rows, correction, values in self._described(context, i, j, rates):
            scores[rows] = rate_of(log_odds(rates[rows]) + correction.shift(values))
        return scores

    def noise(
        self, context: GraphContext, i: Ends, j: Ends, rates: PerPair
    ) -> Annotated[Floats, "pairs draws"]:
        """Return how far the draws of the weights move each pair's log odds."""
        noise = np.zeros((len(i), self.of_links.deviations.shape[1]), np.float32)
        for rows, correction, values in self._described(context, i, j, rates):
            noise[rows] = correction.noise(values)
        return noise

    def shares(
        self, context: GraphContext, i: Ends, j: Ends, rates: PerPair
    ) -> tuple[PerPair, dict[Term, PerPair]]:
        """Return stage 1's share of each score, and each family's.

        They are in proportion to how far each lifts the log odds above those of a usual non-link.
        One that lowers them gets nothing, and stage 1 gets one unit more, for the usual rate.
        """
        lifts = {STAGE_1.term: np.zeros(len(i))}
        for rows, correction, values in self._described(context, i, j, rates):
            for term, gain in correction.gains(values).items():
                lifts.setdefault(term, np.zeros(len(i)))[rows] = np.maximum(gain, 0)
        lifts[STAGE_1.term] += 1
        total = sum(lifts.values())
        shares: dict[Term, PerPair] = {term: lift / total for term, lift in lifts.items()}
        return shares.pop(STAGE_1.term), shares

    def _described(
        self, context: GraphContext, i: Ends, j: Ends, rates: PerPair
    ) -> Iterator[tuple[Ints, Correction, Values]]:
        measured = context.target.measured[i] & context.target.measured[j]
        order = np.argsort(context.oriented(i, j)[0], kind="stable")  # so a node is expanded once
        for correction, marked in ((self.of_links, measured), (self.of_nodes, ~measured)):
            if correction is None:
                continue
            for rows in _cut(order[marked[order]], DESCRIBED // len(correction.basis.scales)):
                values = describe(context, correction.evidence, i[rows], j[rows])
                values = with_stage_1(values, rates[rows])
                for start in range(0, len(rows), _CACHED):
                    part = slice(start, start + _CACHED)
                    yield rows[part], correction, {key: x[part] for key, x in values.items()}


def _cut(rows: Ints, size: int) -> list[Ints]:
    return [rows[start : start + size] for start in range(0, len(rows), size)]
