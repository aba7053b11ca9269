"""Candidates: pairs that some evidence points to, found without looking at every pair."""

from collections.abc import Iterator

import numpy as np

from bayeslayer.evidence.base import Search
from bayeslayer.evidence.context import GraphContext
from bayeslayer.evidence.registry import Keys, evidence_for
from bayeslayer.linalg.patterns import compact
from bayeslayer.linalg.strongest import Barred, in_all_rows, in_each_row
from bayeslayer.utils.arrays import Ints, Matrix, Pairs


def proposed(
    context: GraphContext, keys: Keys, nodes: Ints | None, count: int, each: bool, settled: Matrix
) -> Iterator[Pairs]:
    """Yield each list's best ``count`` pairs, in all or for ``each`` node, at sorted ``nodes``.

    The ``settled`` pairs, links among them, are passed over.
    """
    target, everyone = context.target, np.arange(context.target.n_nodes)
    rows = everyone if nodes is None else nodes
    for end in context.ends(everyone, everyone)[: 1 + target.directed]:
        search = Search(end, rows, by_node=each or nodes is not None)
        blocks = target.blocks if end.is_source else target.blocks.transposed()
        barred = Barred(settled if end.is_source else compact(settled.T), blocks)
        for evidence in evidence_for(context, keys):
            for matrix in evidence.candidates(search):
                if each:
                    row, far = in_each_row(matrix, rows, count, barred).entries.nonzero()
                    own = rows[row]
                else:
                    own, far = in_all_rows(matrix, rows, count, barred)
                yield (own, far) if end.is_source else (far, own)
