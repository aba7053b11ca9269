"""The shortlist: the pairs that a ranking scores where there are too many to score them all.

It holds the best pairs of stage 1 and of each piece of evidence. It then grows around its own best
pairs, because their nodes and the nodes similar to those hold most of what the first lists miss.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from bayeslayer.evidence.kinds.similar_partners import by_partners
from bayeslayer.inference.posterior.search import best_pairs
from bayeslayer.linalg.patterns import compact, distinct
from bayeslayer.network.target import Target
from bayeslayer.ranking.query import Query
from bayeslayer.reranker.candidates import proposed
from bayeslayer.scoring.cache import codes_of
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, Floats, Ints, NodeMask, Pairs, PerPair, values_at

EXACT_PAIRS = 1_000_000

# These were chosen so that the human interactome's shortlist holds 99% of its top 1,000.
_LEAST_PROPOSED, _PROPOSED_A_PAIR = 30_000, 3  # by each list
_LEAST_PROPOSED_FOR_A_NODE = 15
_READ_A_PROPOSED = 60  # pairs that the search of stage 1 may read, for each that it proposes
_LEAST_SEEDS, _GROWTHS = 1500, 2  # the best pairs around which it grows, and how often
_HOT_NODES = 150  # the commonest nodes of those pairs, all of whose own pairs it takes in


def candidates(fitted: Fitted, query: Query) -> tuple[Ends, Ends, PerPair]:
    """Return pairs that are not links, absent or tested, each once, and their scores."""
    n = fitted.target.n_nodes
    codes = _open(fitted, query.chosen, [_first_list(fitted, query)])
    scores = fitted.score(*np.divmod(codes, n))
    seeds = query if query.per_node else replace(query, top=max(query.top, _LEAST_SEEDS))
    hopeful = np.arange(len(codes))  # a pair that has lost once can never be a seed
    for _ in range(_GROWTHS):
        i, j = np.divmod(codes[hopeful], n)
        best = seeds.best(i, j, scores[hopeful])
        more = _open(fitted, query.chosen, _around(fitted, i[best], j[best]))
        more = more[~np.isin(more, codes, assume_unique=True)]
        hopeful = np.r_[hopeful[best], len(codes) + np.arange(len(more))]
        codes, scores = np.r_[codes, more], np.r_[scores, fitted.score(*np.divmod(more, n))]
    i, j = np.divmod(codes, n)
    return i, j, scores


def _first_list(fitted: Fitted, query: Query) -> Pairs:
    """Return the proposed pairs, and keep them for the next round of tests.

    While few pairs are tested, the kept list has enough others. Once many are, the search is
    repeated without them.
    """
    target, tests = fitted.target, fitted.outcomes
    tested = tests.tested if tests else 0 * target.absent
    count, top = _LEAST_PROPOSED, 0 if query.per_node else query.top
    while count < _PROPOSED_A_PAIR * top:
        count *= 2
    if many := _PROPOSED_A_PAIR * (tested.nnz + top) > count:
        target = replace(target, absent=target.absent + tested)
    key = count, query.per_node, np.packbits(query.chosen).tobytes()
    last = fitted.cache.get("shortlist")
    if last is None or last[0] != key or last[1] is not (tests if many else None):
        lists = _lists(fitted, target, query, count)
        codes = distinct(np.concatenate([codes_of(target, *pairs) for pairs in lists]))
        fitted.cache["shortlist"] = last = key, tests if many else None, codes
    return np.divmod(last[2], target.n_nodes)


def _lists(fitted: Fitted, target: Target, query: Query, count: int) -> Iterator[Pairs]:
    progress, budget = fitted.settings.progress, _READ_A_PROPOSED * count + target.links.nnz
    yield best_pairs(fitted.rates, target, count, query.chosen, progress=progress, budget=budget)
    if query.per_node:
        count = _LEAST_PROPOSED_FOR_A_NODE + _PROPOSED_A_PAIR * query.per_node
    nodes = None if query.chosen.all() else np.flatnonzero(query.chosen)
    settled = compact(target.links + target.absent)
    yield from proposed(
        fitted.context, fitted.evidence, nodes, count, bool(query.per_node), settled
    )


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
        settled = settled + fitted.outcomes.tested
    codes = distinct(np.concatenate([np.zeros(0, int), *(codes_of(target, *x) for x in lists)]))
    i, j = np.divmod(codes, target.n_nodes)
    is_pair = (i != j) & target.blocks.hold(i, j) & (chosen[i] | chosen[j])
    return codes[is_pair & (values_at(settled, i, j) == 0)]
