"""The pairs that a ranking scores: all of them if that is quick, and otherwise a shortlist.

The shortlist holds the best pairs of stage 1 and of each strong clue. It then grows around its own
best pairs, because their nodes and those nodes' look-alikes hold most of what the clues miss.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from bayeslayer.evidence.kinds.similar_partners import by_partners
from bayeslayer.inference.posterior.search import best_pairs
from bayeslayer.linalg.patterns import distinct
from bayeslayer.network.target import Target
from bayeslayer.ranking.query import Query
from bayeslayer.reranker.candidates import proposed
from bayeslayer.scoring.cache import codes_of
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, Floats, Ints, NodeMask, Pairs, PerPair, values_at

EXACT_PAIRS = 1_000_000

_LEAST_PROPOSED, _PROPOSED_A_PAIR = 30_000, 3  # by each clue
_LEAST_PROPOSED_FOR_A_NODE = 15
_READ_A_PROPOSED = 400  # pairs that the search of stage 1 may read, for each that it proposes
_LEAST_SEEDS = 1500
_GROWTHS = 2
_HOT_NODES = 150


def candidates(fitted: Fitted, query: Query) -> tuple[Ends, Ends, PerPair]:
    """Return pairs that are not links, absent or tested, each once, and their scores."""
    target, n = fitted.target, fitted.target.n_nodes
    exact = is_exact(target, query.chosen)
    lists = _every_pair(target, query.chosen) if exact else [_first_list(fitted, query)]
    codes = _open(fitted, query.chosen, lists)
    scores = fitted.score(*np.divmod(codes, n))
    seeds = query if query.per_node else replace(query, top=max(query.top, _LEAST_SEEDS))
    hopeful = np.arange(len(codes))  # a pair that has lost once can never be a seed
    for _ in range(0 if exact else _GROWTHS):
        i, j = np.divmod(codes[hopeful], n)
        best = seeds.best(i, j, scores[hopeful])
        more = _open(fitted, query.chosen, _around(fitted, i[best], j[best]))
        more = more[~np.isin(more, codes, assume_unique=True)]
        hopeful = np.r_[hopeful[best], len(codes) + np.arange(len(more))]
        codes, scores = np.r_[codes, more], np.r_[scores, fitted.score(*np.divmod(more, n))]
    i, j = np.divmod(codes, n)
    return i, j, scores


def is_exact(target: Target, chosen: NodeMask) -> bool:
    def cells(marked: NodeMask) -> int:
        return sum(int((a & marked).sum()) * int((b & marked).sum()) for a, b in target.blocks)

    touching = cells(np.ones_like(chosen)) - cells(~chosen)
    return touching / (1 if target.directed else 2) <= EXACT_PAIRS or chosen.sum() == 1


def _every_pair(target: Target, chosen: NodeMask) -> Iterator[Pairs]:
    for sources, targets in target.blocks:
        yield _product(np.flatnonzero(sources & chosen), np.flatnonzero(targets))
        yield _product(np.flatnonzero(sources & ~chosen), np.flatnonzero(targets & chosen))


def _first_list(fitted: Fitted, query: Query) -> Pairs:
    target, everyone = fitted.target, query.chosen.all()
    tested = fitted.outcomes.found.nnz + fitted.outcomes.failed.nnz if fitted.outcomes else 0
    count = _LEAST_PROPOSED
    while count < _PROPOSED_A_PAIR * (tested + (0 if query.per_node else query.top)):
        count *= 2  # in steps, so that the next round of tests finds the same list
    key = count, query.per_node, np.packbits(query.chosen).tobytes()
    last = fitted.cache.get("shortlist")
    if last is None or last[0] != key:
        progress, budget = fitted.settings.progress, _READ_A_PROPOSED * count + target.links.nnz
        nodes = None if everyone else np.flatnonzero(query.chosen)
        lists = [
            best_pairs(fitted.rates, target, count, query.chosen, progress=progress, budget=budget)
        ]
        if query.per_node:
            count = _LEAST_PROPOSED_FOR_A_NODE + _PROPOSED_A_PAIR * query.per_node
        lists += proposed(fitted.context, fitted.evidence, nodes, count, each=bool(query.per_node))
        codes = distinct(np.concatenate([codes_of(target, *pairs) for pairs in lists]))
        fitted.cache["shortlist"] = last = key, codes
    return np.divmod(last[1], target.n_nodes)


def _around(fitted: Fitted, i: Ends, j: Ends) -> Iterator[Pairs]:
    as_source, as_target = (by_partners(fitted.context, x) for x in (True, False))
    pair, alike = as_source.neighbourhoods(i)[i].nonzero()
    yield alike, j[pair]
    pair, alike = as_target.neighbourhoods(j)[j].nonzero()
    yield i[pair], alike
    ends = (i, j) if fitted.target.directed else (np.r_[i, j],) * 2
    yield _product(*(_highest(*np.unique(end, return_counts=True)) for end in ends))
    if outcomes := fitted.outcomes:
        willing = _highest(outcomes.nodes, outcomes.effects[:-1])
        yield _product(willing, willing)


def _highest(nodes: Ints, values: Ints | Floats) -> Ints:
    return nodes[np.argsort(-values, kind="stable")[:_HOT_NODES]]


def _product(sources: Ints, targets: Ints) -> Pairs:
    return np.repeat(sources, len(targets)), np.tile(targets, len(sources))


def _open(fitted: Fitted, chosen: NodeMask, lists: Iterable[Pairs]) -> Ints:
    target, settled = fitted.target, fitted.target.links + fitted.target.absent
    if fitted.outcomes:
        settled = settled + fitted.outcomes.found + fitted.outcomes.failed
    codes = distinct(np.concatenate([np.zeros(0, int), *(codes_of(target, *x) for x in lists)]))
    i, j = np.divmod(codes, target.n_nodes)
    is_pair = (i != j) & target.blocks.hold(i, j) & (chosen[i] | chosen[j])
    return codes[is_pair & (values_at(settled, i, j) == 0)]
