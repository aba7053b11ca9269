"""How well each model finds links that were hidden from it, or that were found later."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from bayeslayer.evaluation.amounts import AMOUNT_METRICS
from bayeslayer.evaluation.entrants import Methods, choose_methods
from bayeslayer.evaluation.grading import CURVES, METRICS
from bayeslayer.evaluation.later import with_later_links
from bayeslayer.evaluation.leaks import giveaways
from bayeslayer.evaluation.trial import LATER, Plan, trial
from bayeslayer.fitting.batch import layers_with_links
from bayeslayer.network.answers import without_answers
from bayeslayer.network.dates import Cutoff, as_it_stood
from bayeslayer.network.listed_pairs import PairList
from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.target import Target, describe_target, named_layers
from bayeslayer.scoring.amounts import known_weights
from bayeslayer.utils.errors import (
    InputError,
    check_between,
    check_choice,
    check_whole,
    counted,
    warn,
)
from bayeslayer.utils.labels import OneOrMore, as_list, examples
from bayeslayer.utils.parallel import check_jobs, run_all, warn_once
from bayeslayer.utils.settings import GAPS, MODELS, PRIOR_SHAPES, SCORINGS, Settings

_HIDDEN = (0.2, 0.8)
_REPEATS = 10
_MOST_WARNINGS = 5


def evaluate(
    net: Multiplex,
    layers: OneOrMore = None,
    hidden: float | Iterable[float] = _HIDDEN,
    repeats: int = _REPEATS,
    models: Methods | None = None,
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
    A warning says where the links to find are given away, by their reverse or by a copy of their
    layer. Such warnings are also in the table's ``attrs["notes"]``.

    Args:
        net: The network.
        layers: The layers to test. None means all that have links.
        hidden: The shares to hide. A share of 1 needs ``similar``.
        repeats: How many random splits each share gets. All models see the same splits.
        models: Any of "adaptive", "paper", "mle" and the rules "votes_x_degrees", "l3",
            "nearest_partner", "similar_nodes" and "best_layer". None means all that apply; the last
            two apply where there are node similarities, and other layers with weights. A dict
            names the rows, and may hold your own functions ``f(net, layer, sources, targets)``.
            Each is called once a split, with the network less its hidden links and two lists of
            labels, and returns one score for each pair, higher for a likelier link.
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
        **options: Passed on to :func:`fit`, such as ``n_components`` or ``seed``. With
            ``amounts=True`` the hidden links' weights are graded too: ``amount_r2`` of their
            logarithms, ``amount_r2_of_ends`` for a simple rule that knows only each pair's two
            ends, and ``amount_coverage`` of their 90% intervals.

    Example:
        >>> def degrees(net, layer, sources, targets):
        ...     degree = dict(zip(net.nodes, net.matrix(layer).sum(axis=1)))
        ...     return [degree[a] * degree[b] for a, b in zip(sources, targets)]
        >>> net, models = bl.datasets.load("sample"), {"mine": degrees, "ours": "adaptive"}
        >>> bl.evaluate(net, "binding", hidden=0.2, repeats=1, models=models)["model"].tolist()
        ['mine', 'ours']
    """
    if "model" in options:
        raise InputError("model is no option here; list the models to compare in models.")
    settings = settings_of(options)
    similar = None if similar is None else as_list(similar)
    shares = _shares(hidden, hide, similar)
    check_choice("scoring", scoring, SCORINGS)
    check_jobs(n_jobs)
    for name, value in {"repeats": repeats, "non_links": non_links, "k": k}.items():
        check_whole(name, 1 if name == "k" and k is None else value)
    if models is not None and not isinstance(models, Mapping) and not callable(models):
        models = as_list(models)  # it is read once for each layer
    by_node, whole = hide == "nodes", scoring == "whole_layer"
    unknown = unknown if unknown is None or isinstance(unknown, pd.DataFrame) else as_list(unknown)
    nodes = [] if unknown_nodes is None else as_list(unknown_nodes)
    if cutoff is not None:
        if later is not None or unknown is not None or nodes:
            raise InputError("cutoff goes with no later network and no unknown pairs; give one.")
        net, later = Multiplex(as_it_stood(parts_of(net), cutoff)), net
    names = layers_with_links(net, layers)
    targets = [describe_target(net, name, True, None, unknown, nodes) for name in names]
    for target in targets:
        if similar is not None:
            named_layers(net, target, similar)
        if settings.amounts:
            known_weights(net, target.name)
    chosen = {x.name: choose_methods(net, x, models, settings, similar) for x in targets}

    splits: list[tuple[float | str, int]] = [*product(shares, range(repeats))]
    if later is not None:
        if hidden is not _HIDDEN or repeats not in (1, _REPEATS) or by_node or whole:
            raise InputError(
                "Nothing is hidden from a test on links found later; leave out hidden, repeats, "
                "hide and scoring."
            )
        targets, splits = with_later_links(net, later, targets, layers is not None), [(LATER, 0)]
    sees_own_pairs = not by_node and min(shares) < 1
    notes = _warn_of_giveaways(net, targets, later is not None, similar, sees_own_pairs)
    quiet = replace(settings, progress=False)
    plan = Plan({}, similar, unknown, nodes, by_node, whole, k, non_links, curves, quiet)
    # Once some links are hidden, a fit could no longer tell that such data repeats them.
    nets = {target.name: without_answers(net, target) for target in targets}
    for cleared in nets.values():
        if cleared is not net:
            notes.append(cleared.notes[-1])
            warn(notes[-1])
    tasks = [
        (nets[target.name], replace(plan, methods=chosen[target.name]), target, *split)
        for target, split in product(targets, splits)
    ]
    found = run_all(trial, tasks, n_jobs, settings.progress)
    table = pd.DataFrame([row for rows in found for row in rows])
    fits = zip(table["model"], table["layer"], table.pop("warnings"), strict=True)
    warn_once((f"{model} on layer {name!r}", x) for model, name, x in fits if x is not None)
    if estimated := [*table["model"][table.pop("estimated")].unique()]:
        notes.append(
            f"Only a sample of the non-links was scored by {examples(estimated)}, so its precision "
            "and hits are estimates; raise non_links to make them exact."
        )
        warn(notes[-1])
    if later is not None:
        table = table.drop(columns="repeat")
    elif not per_repeat:
        table = _summary(table)
    table.attrs["notes"] = notes
    return table


def settings_of(options: dict[str, object]) -> Settings:
    """Check the options against the first model that has the sites which ``priors`` names."""
    priors = options.get("priors")
    sites = {*priors} if isinstance(priors, Mapping) else set()
    model = next((name for name in MODELS if sites <= {*PRIOR_SHAPES[name]}), Settings.model)
    return Settings.of(options | {"model": model})


def _warn_of_giveaways(
    net: Multiplex,
    targets: list[Target],
    later: bool,
    similar: list[Hashable] | None,
    sees_own_pairs: bool,
) -> list[str]:
    notes: list[str] = []
    for target in targets:
        wanted = target.links.sign()
        if later:
            wanted = wanted > parts_of(net).layers[target.name].weights.sign()
        notes += giveaways(net, target, wanted, similar, sees_own_pairs)
    if len(notes) > _MOST_WARNINGS:
        notes[_MOST_WARNINGS:] = [
            f"Links are given away in {counted(len(notes) - _MOST_WARNINGS, 'more case')}, "
            "reversed or copied; evaluate one layer at a time to see them."
        ]
    for note in notes:
        warn(note)
    return notes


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


def _summary(table: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for _, repeats in table.groupby(["layer", "hidden", "model"], sort=False):
        row = repeats.iloc[0][["layer", "hidden", "model"]].to_dict()
        for metric in METRICS:
            spread = repeats[metric].std() if len(repeats) > 1 else 0.0
            row |= {metric: repeats[metric].mean(), f"{metric}_sd": spread}
        row |= {"k": round(repeats["k"].mean()), "repeats": len(repeats)}
        row |= {"hits_at_k": repeats["hits_at_k"].mean(), "links": round(repeats["links"].mean())}
        row |= {metric: repeats[metric].mean() for metric in AMOUNT_METRICS if metric in repeats}
        rows.append(row | {c: np.mean([*repeats[c]], axis=0) for c in CURVES if c in repeats})
    return pd.DataFrame(rows)
