"""How well each model finds links that were hidden from it."""

import zlib
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from bayeslayer.evaluation.grading import CURVES, METRICS, grade
from bayeslayer.evaluation.holdout import Holdout, hold_out
from bayeslayer.fitting.batch import layers_with_links
from bayeslayer.fitting.fit import fit_quietly
from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.target import Target, describe_target, named_layers, oriented
from bayeslayer.support.arrays import values_at
from bayeslayer.support.errors import InputError, check_between, check_choice, check_whole
from bayeslayer.support.labels import as_list
from bayeslayer.support.parallel import run_all, warn_once
from bayeslayer.support.settings import GAPS, MODELS, RULE, SCORINGS, Settings


@dataclass(frozen=True)
class _Plan:
    models: list[str]
    similar: Any
    unknown: Any
    hide: str
    scoring: str
    k: int | None
    non_links: int
    curves: bool
    settings: Settings


def evaluate(
    net: Multiplex,
    layers: Any = None,
    hidden: Any = (0.2, 0.8),
    repeats: int = 10,
    models: Any = None,
    similar: Any = None,
    *,
    hide: str = "links",
    scoring: str = "held_out",
    k: int | None = None,
    unknown: Any = None,
    unknown_nodes: Any = None,
    non_links: int = 500_000,
    curves: bool = False,
    per_repeat: bool = False,
    n_jobs: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Hide links, refit, and report how well each model ranks them above the non-links.

    Returns a row for each layer, hidden share and model, with ``auc``, ``average_precision`` and
    ``precision_at_k``, and the standard deviation of each over the repeats.

    Args:
        net: The network.
        layers: The layers to test. None means all that have links.
        hidden: The shares to hide. A share of 1 needs ``similar``.
        repeats: How many random splits each share gets. All models see the same splits.
        models: Any of "adaptive", "paper", "mle" and "votes_x_degrees". None means all that apply.
        similar: The only layers to borrow from.
        hide: "links" hides links at random. "nodes" hides every link of a share of the nodes,
            whose pairs the models then get as unknown.
        scoring: "held_out" scores hidden links against non-links. "whole_layer" counts the
            observed links too, and so rewards a model for memorising them.
        k: The length of the list whose precision is taken. None means the number of links scored.
        unknown: Pairs never measured, which are neither fitted nor scored.
        unknown_nodes: Nodes all of whose pairs are unknown.
        non_links: Above about this many non-links, a weighted sample stands for them.
        curves: Add the ROC and precision–recall points, as an array in each cell of ``fpr``,
            ``tpr``, ``recall`` and ``precision``.
        per_repeat: Return a row for each repeat in place of means and standard deviations.
        n_jobs: The number of joblib workers.
        **options: Passed on to :func:`fit`, such as ``n_components`` or ``seed``.
    """
    names = layers_with_links(net, layers)
    if "model" in options:
        raise InputError("model is no option here; list the models to compare in models.")
    settings, shares = Settings.of(options), list(dict.fromkeys(as_list(hidden)))
    similar = None if similar is None else as_list(similar)
    _check_shares(shares, hide, similar)
    check_choice("scoring", scoring, SCORINGS)
    for name, value in {"repeats": repeats, "non_links": non_links, "k": k}.items():
        check_whole(name, 1 if name == "k" and k is None else value)
    chosen = _choose_models(net, models, settings)
    unknown = unknown if unknown is None or isinstance(unknown, pd.DataFrame) else as_list(unknown)
    nodes = None if unknown_nodes is None else as_list(unknown_nodes)
    targets = [describe_target(net, name, False, None, unknown, nodes) for name in names]
    for target in targets if similar is not None else ():
        named_layers(net, target, similar)

    quiet = replace(settings, progress=False)
    plan = _Plan(chosen, similar, unknown, hide, scoring, k, non_links, curves, quiet)
    tasks = [(net, plan, *case) for case in product(targets, shares, range(repeats))]
    rows = [row for rows in run_all(_trial, tasks, n_jobs, settings.progress) for row in rows]
    warn_once(
        (f"{row['model']} on layer {row['layer']!r}", found)
        for row in rows
        if (found := row.pop("warnings")) is not None
    )
    table = pd.DataFrame(rows)
    return table if per_repeat else _summary(table)


def _check_shares(shares: list[Any], hide: str, similar: Any) -> None:
    check_choice("hide", hide, GAPS)
    for share in shares or [None]:
        if share != 1 or hide == "nodes":
            check_between("hidden", share, 0, 1)
        elif similar is None:
            raise InputError(
                "Hiding every link leaves nothing to find similar layers by; name them with "
                "similar (--similar), or hide less than 1."
            )


def _choose_models(net: Multiplex, models: Any, settings: Settings) -> list[str]:
    offered = [*MODELS, RULE]
    if models is None:
        alone = len(parts_of(net).linked_layers()) == 1
        barred = ["paper", "mle"] if settings.inference == "gibbs" else ["paper"] * alone
        return [model for model in offered if model not in barred]
    chosen = list(dict.fromkeys(as_list(models)))
    for model in chosen or [None]:
        check_choice("models", model, offered)
        if model != RULE:
            replace(settings, model=model)  # refuses an engine that the model does not have
    return chosen


def _trial(net: Multiplex, plan: _Plan, target: Target, share: float, repeat: int) -> list[Any]:
    """Make one split, and grade every model on it."""
    # The split depends on nothing else that is asked for, so separate calls can be compared.
    case = zlib.crc32(f"{target.name} {float(share)}".encode(errors="surrogatepass"))
    rng = np.random.default_rng([plan.settings.seed, case, repeat])
    by_node, whole = plan.hide == "nodes", plan.scoring == "whole_layer"
    split = hold_out(net, target, share, rng, by_node, whole, plan.non_links)
    rows = []
    for model in plan.models:
        scores, warnings = _scores(split, target, model, plan, repeat)
        grades = grade(split.is_link, scores, split.weight, plan.k, plan.curves)
        labels = {"layer": target.name, "hidden": float(share), "model": model, "repeat": repeat}
        rows.append(labels | grades | {"warnings": warnings})
    return rows


def _scores(
    split: Holdout, target: Target, model: str, plan: _Plan, repeat: int
) -> tuple[np.ndarray, tuple[str, ...] | None]:
    if model == RULE:
        return _votes_times_degrees(split, target, plan.similar), None
    emptied = not parts_of(split.net).layers[target.name].weights.nnz
    if emptied and (model == "mle" or plan.similar is None):
        return np.zeros(len(split.i)), None  # nothing to go on: all pairs tie, which is chance
    fitted = fit_quietly(
        split.net,
        target.name,
        replace(plan.settings, model=model, seed=plan.settings.seed + repeat),
        None if model == "mle" else plan.similar,
        plan.unknown,
        target.index.take(np.flatnonzero(split.nodes | ~target.measured)),
    )
    return fitted.rates.mean_at(split.i, split.j), fitted.warnings


def _votes_times_degrees(split: Holdout, target: Target, similar: Any) -> np.ndarray:
    net, i, j = split.net, split.i, split.j
    others = [name for name in net.layers if name != target.name]
    voters = others if similar is None else named_layers(net, target, similar)
    links = oriented(net, target.name, target, counts=False)
    votes = sum((oriented(net, name, target, counts=False) for name in voters), 0 * links)
    degrees = (links.sum(axis=1)[i] + 0.3) * (links.sum(axis=0)[j] + 0.3)
    return (values_at(votes, i, j) + 0.1) * degrees


def _summary(table: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for _, repeats in table.groupby(["layer", "hidden", "model"], sort=False):
        row = repeats.iloc[0][["layer", "hidden", "model"]].to_dict()
        for metric in METRICS:
            spread = repeats[metric].std() if len(repeats) > 1 else 0.0
            row |= {metric: repeats[metric].mean(), f"{metric}_sd": spread}
        row |= {"k": round(repeats["k"].mean()), "repeats": len(repeats)}
        rows.append(row | {c: np.mean([*repeats[c]], axis=0) for c in CURVES if c in repeats})
    return pd.DataFrame(rows)
