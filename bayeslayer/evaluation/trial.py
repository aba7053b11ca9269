"""One split of one layer: every model and rule is fitted to it, and graded."""

import zlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from bayeslayer.evaluation.amounts import AMOUNT_METRICS, grade_amounts
from bayeslayer.evaluation.entrants import Method, scores_of
from bayeslayer.evaluation.grading import Row, grade
from bayeslayer.evaluation.holdout import Holdout, hold_out, what_came_later
from bayeslayer.evaluation.rules import best_non_links, named_rule
from bayeslayer.fitting.pipeline import fit_quietly
from bayeslayer.network.listed_pairs import PairList
from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.target import Target
from bayeslayer.result import Result
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, NodeMask, Pairs, PerPair, values_at
from bayeslayer.utils.settings import MODELS, Settings

LATER = "later"  # stands for the hidden share, where the links to find came later
# Where a sample stands for the non-links, at least this many of the best are counted one by one.
_LISTED = 5000


@dataclass(frozen=True)
class Plan:
    methods: dict[str, Method]
    similar: list[Hashable] | None
    unknown: PairList | None
    unknown_nodes: list[Hashable]
    by_node: bool
    whole_layer: bool
    k: int | None
    non_links: int
    curves: bool
    settings: Settings


class _Entrant(NamedTuple):
    score: Callable[[Ends, Ends], PerPair]
    best: Callable[[NodeMask, int], Pairs] | None = None  # its top pairs that touch these nodes
    fitted: Fitted | None = None


def trial(net: Multiplex, plan: Plan, target: Target, share: float | str, repeat: int) -> list[Row]:
    """Grade every model on one split. ``target`` has all links and their weights."""
    # The split depends on nothing else that is asked for, so separate calls can be compared.
    case = zlib.crc32(f"{target.name} {share}".encode(errors="surrogatepass"))
    rng = np.random.default_rng([plan.settings.seed, case, repeat])
    if isinstance(share, str):
        split = what_came_later(net, target, rng, plan.non_links)
    else:
        split = hold_out(net, target, share, rng, plan.by_node, plan.whole_layer, plan.non_links)
    rows = []
    for name, method in plan.methods.items():
        if callable(method):
            entrant = _Entrant(partial(scores_of, name, method, split.net, target))
        elif method in MODELS:
            entrant = _fitted(split, target, method, plan, repeat)
        else:
            rule = named_rule(method, split.net, target, plan.similar)
            entrant = _Entrant(rule.score, partial(best_non_links, rule, target))
        row: Row = {"layer": target.name, "hidden": share, "model": name, "repeat": repeat}
        row |= _graded(entrant, split, target, plan)
        if plan.settings.amounts:
            row |= _graded_amounts(entrant.fitted, split, target)
        estimated = callable(method) and split.weight.max() > 1
        remarks = {"warnings": entrant.fitted and entrant.fitted.warnings, "estimated": estimated}
        rows.append(row | remarks)
    return rows


def _graded_amounts(fitted: Fitted | None, split: Holdout, target: Target) -> dict[str, float]:
    if fitted is None:
        return dict.fromkeys(AMOUNT_METRICS, np.nan)
    hidden = split.is_link & (values_at(fitted.target.links, split.i, split.j) == 0)
    i, j = split.i[hidden], split.j[hidden]
    return grade_amounts(fitted, i, j, values_at(target.links, i, j))


def _graded(entrant: _Entrant, split: Holdout, target: Target, plan: Plan) -> Row:
    """Count the non-links at the top of the list one by one. The sample stands for the rest."""
    if entrant.best is not None and split.weight.max() > 1:
        chosen = split.nodes if plan.by_node and not plan.whole_layer else target.measured
        top = max(_LISTED, 2 * (plan.k or int(split.is_link.sum())))
        i, j = entrant.best(chosen, top)
        free = target.is_known(i, j) & (values_at(target.links, i, j) == 0)
        split = split.with_non_links(i[free], j[free], target)
    scores = entrant.score(split.i, split.j)
    return grade(split.is_link, scores, split.weight, plan.k, plan.curves)


def _fitted(split: Holdout, target: Target, model: str, plan: Plan, repeat: int) -> _Entrant:
    emptied = not parts_of(split.net).layers[target.name].weights.nnz
    if emptied and (model == "mle" or plan.similar is None):
        return _Entrant(lambda i, j: np.zeros(len(i)))  # nothing to go on: all pairs tie
    index = target.index
    fitted = fit_quietly(
        split.net,
        target.name,
        replace(plan.settings.for_model(model), seed=plan.settings.seed + repeat),
        None if model == "mle" else plan.similar,
        plan.unknown,
        [*plan.unknown_nodes, *index.take(np.flatnonzero(split.nodes))],
    )
    result = Result(fitted)

    def best(chosen: NodeMask, top: int) -> Pairs:
        nodes = None if chosen.all() else index.take(np.flatnonzero(chosen))
        ranking = result.rank(top, nodes=nodes)
        return index.positions(ranking["source"]), index.positions(ranking["target"])

    return _Entrant(lambda i, j: result.score(index.take(i), index.take(j)), best, fitted)
