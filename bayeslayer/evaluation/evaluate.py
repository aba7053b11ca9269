"""How well each model finds links that were hidden from it, or that were found later."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from bayeslayer.evaluation.grading import CURVES, METRICS
from bayeslayer.evaluation.later import with_later_links
from bayeslayer.evaluation.trial import LATER, Plan, trial
from bayeslayer.fitting.batch import layers_with_links
from bayeslayer.network.dates import Cutoff, as_it_stood
from bayeslayer.network.listed_pairs import PairList
from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.target import describe_target, named_layers
from bayeslayer.utils.errors import InputError, check_between, check_choice, check_whole
from bayeslayer.utils.labels import OneOrMore, as_list
from bayeslayer.utils.parallel import check_jobs, run_all, warn_once
from bayeslayer.utils.settings import GAPS, MODELS, RULES, SCORINGS, Settings

_HIDDEN = (0.2, 0.8)
_REPEATS = 10


def evaluate(
    net: Multiplex,
    layers: OneOrMore = None,
    hidden: float | Iterable[float] = _HIDDEN,
    repeats: int = _REPEATS,
    models: str | Iterable[str] | None = None,
    similar: OneOrMore = None,
    *,
    hide: str = "links",
    scoring: str = "held_out",
    later: Multiplex | None = None,
    cutoff: Cutoff | None = None,
    k: int | None = None,
    unknown: PairList | None = None,
    unknown_nodes: OneOrMore = None,
    non_links: int = 500_000,
    curves: bool = False,
    per_repeat: bool = False,
    n_jobs: int | None = None,
    **options: object,
) -> pd.DataFrame:
    """Hide links, refit, and report how well each model ranks them above the non-links.

    Returns a row for each layer, hidden share and model, with ``auc``, ``average_precision`` and
    ``precision_at_k``, the standard deviation of each over the repeats, and ``hits_at_k``: how
    many of the ``links`` to find are among the best k of all candidate pairs.

    With ``later`` or ``cutoff`` nothing is hidden, and one fit is graded on the links found later.

    Args:
        net: The network.
        layers: The layers to test. None means all that have links.
        hidden: The shares to hide. A share of 1 needs ``similar``.
        repeats: How many random splits each share gets. All models see the same splits.
        models: Any of "adaptive", "paper", "mle" and the rules "votes_x_degrees", "l3" and
            "nearest_partner". None means all that apply.
        similar: The only layers to borrow from.
        hide: "links" hides links at random. "nodes" hides every link of a share of the nodes,
            whose pairs the models then get as unknown.
        scoring: "held_out" scores hidden links against non-links. "whole_layer" counts the
            observed links too, and so rewards a model for memorising them.
        later: A later network, whose new links between the nodes of ``net`` are to be found.
        cutoff: The last year, month or day to fit, in a network that was given ``dates``.
        k: The length of the list whose hits are counted. None means the number of links scored.
        unknown: Pairs never measured, which are not fitted, and scored only against later links.
        unknown_nodes: Nodes all of whose pairs are unknown.
        non_links: Above about this many non-links, a weighted sample stands for those below the
            top of each model's list.
        curves: Add the ROC and precision–recall points, as an array in each cell of ``fpr``,
            ``tpr``, ``recall`` and ``precision``.
        per_repeat: Return a row for each repeat in place of means and standard deviations.
        n_jobs: The number of joblib workers.
        **options: Passed on to :func:`fit`, such as ``n_components`` or ``seed``.
    """
    if "model" in options:
        raise InputError("model is no option here; list the models to compare in models.")
    settings = Settings.of(options)
    similar = None if similar is None else as_list(similar)
    shares = _shares(hidden, hide, similar)
    check_choice("scoring", scoring, SCORINGS)
    check_jobs(n_jobs)
    for name, value in {"repeats": repeats, "non_links": non_links, "k": k}.items():
        check_whole(name, 1 if name == "k" and k is None else value)
    by_node, whole = hide == "nodes", scoring == "whole_layer"
    unknown = unknown if unknown is None or isinstance(unknown, pd.DataFrame) else as_list(unknown)
    nodes = [] if unknown_nodes is None else as_list(unknown_nodes)
    if cutoff is not None:
        if later is not None or unknown is not None or nodes:
            raise InputError("cutoff goes with no later network and no unknown pairs; give one.")
        net, later = Multiplex(as_it_stood(parts_of(net), cutoff)), net
    names, chosen = layers_with_links(net, layers), _choose_models(net, models, settings)
    targets = [describe_target(net, name, False, None, unknown, nodes) for name in names]
    for target in targets if similar is not None else ():
        named_layers(net, target, similar)

    splits: list[tuple[float | str, int]] = [*product(shares, range(repeats))]
    if later is not None:
        if hidden is not _HIDDEN or repeats not in (1, _REPEATS) or by_node or whole:
            raise InputError(
                "Nothing is hidden from a test on links found later; leave out hidden, repeats, "
                "hide and scoring."
            )
        targets, splits = with_later_links(net, later, targets, layers is not None), [(LATER, 0)]
    quiet = replace(settings, progress=False)
    plan = Plan(chosen, similar, unknown, nodes, by_node, whole, k, non_links, curves, quiet)
    tasks = [(net, plan, target, *split) for target, split in product(targets, splits)]
    found = run_all(trial, tasks, n_jobs, settings.progress)
    table = pd.DataFrame([row for rows in found for row in rows])
    fits = zip(table["model"], table["layer"], table.pop("warnings"), strict=True)
    warn_once((f"{model} on layer {name!r}", x) for model, name, x in fits if x is not None)
    if later is not None:
        return table.drop(columns="repeat")
    return table if per_repeat else _summary(table)


def _shares(hidden: float | Iterable[float], hide: str, similar: OneOrMore) -> list[float]:
    check_choice("hide", hide, GAPS)
    shares = as_list(hidden)
    for share in shares or [None]:
        if share != 1 or hide == "nodes":
            check_between("hidden", share, 0, 1)
        elif similar is None:
            raise InputError(
                "Hiding every link leaves nothing to find similar layers by; name them with "
                "similar (--similar), or hide less than 1."
            )
    return list(dict.fromkeys(np.array(shares, float).tolist()))


def _choose_models(net: Multiplex, models: OneOrMore, settings: Settings) -> list[str]:
    offered = [*MODELS, *RULES]
    if models is None:
        alone = len(parts_of(net).linked_layers()) == 1
        barred = ["paper", "mle"] if settings.inference == "gibbs" else ["paper"] * alone
        return [model for model in offered if model not in barred]
    for model in (named := as_list(models)) or [None]:
        check_choice("models", model, offered)
    chosen = list(dict.fromkeys(map(str, named)))
    for model in chosen:
        if model in MODELS:
            replace(settings, model=model)  # refuses an engine that the model does not have
    return chosen


def _summary(table: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for _, repeats in table.groupby(["layer", "hidden", "model"], sort=False):
        row = repeats.iloc[0][["layer", "hidden", "model"]].to_dict()
        for metric in METRICS:
            spread = repeats[metric].std() if len(repeats) > 1 else 0.0
            row |= {metric: repeats[metric].mean(), f"{metric}_sd": spread}
        row |= {"k": round(repeats["k"].mean()), "repeats": len(repeats)}
        row |= {"hits_at_k": repeats["hits_at_k"].mean(), "links": round(repeats["links"].mean())}
        rows.append(row | {c: np.mean([*repeats[c]], axis=0) for c in CURVES if c in repeats})
    return pd.DataFrame(rows)
