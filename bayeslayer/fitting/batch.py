"""Ranking the missing links of many layers at once."""

from collections.abc import Hashable, Iterable
from dataclasses import asdict, replace

import pandas as pd

from bayeslayer.calibration.expectation import expect, shared_variance_of
from bayeslayer.fitting.pipeline import fit_quietly
from bayeslayer.fitting.problem import check_fits
from bayeslayer.network.listed_pairs import PairList
from bayeslayer.network.lookup import by_name
from bayeslayer.network.multiplex import Multiplex, parts_of, warn_of_undeclared_kinds
from bayeslayer.network.target import describe_target
from bayeslayer.ranking.options import RankOptions
from bayeslayer.ranking.scope import Scope
from bayeslayer.ranking.table import rank
from bayeslayer.utils.errors import InputError, counted, warn
from bayeslayer.utils.labels import as_list
from bayeslayer.utils.memory import require_memory
from bayeslayer.utils.parallel import check_jobs, run_all, warn_once
from bayeslayer.utils.settings import Settings

Labels = Hashable | Iterable[Hashable]  # one label, or several

_BYTES_A_ROW = 500


def rank_layers(
    net: Multiplex,
    layers: Labels | None = None,
    top: int | None = None,
    *,
    by: str = "mean",
    nodes: Labels | None = None,
    missing: float | None = None,
    interval: float = 0.9,
    per_node: int | None = None,
    pairs: PairList | None = None,
    sources: Labels | None = None,
    targets: Labels | None = None,
    exclude: PairList | None = None,
    min_probability: float | None = None,
    n_jobs: int | None = None,
    **options: object,
) -> pd.DataFrame:
    """Fit each layer in turn and return all rankings in one table, with a ``layer`` column.

    The arguments of the ranking are those of :meth:`Result.rank`, and hold for each layer.

    Args:
        net: The network.
        layers: The layers to rank. None means all that have links.
        top: How many pairs to return for each layer.
        by: "mean", or for a sampled fit "lower" or "upper".
        nodes: Only the pairs that have one of these nodes at either end.
        missing: The share of each layer's links that you believe to be missing.
        interval: The probability that an interval holds.
        per_node: This many best pairs for each node.
        pairs: Only these pairs, in every layer.
        sources: Only the pairs from these nodes.
        targets: Only the pairs to these nodes.
        exclude: Never these pairs, in any layer.
        min_probability: Only the pairs of at least this probability. It needs ``missing``.
        n_jobs: How many fits run at once, as in joblib.
        **options: Those of :func:`fit` that hold for any layer: all but ``similar``, ``unknown``,
            ``unknown_nodes`` and ``absent``.

    Example:
        >>> net = bl.datasets.load("sample")
        >>> table = bl.rank_layers(net, ["binding", "genetic"], top=5)
        >>> len(table)
        10
    """
    settings = Settings.of(options)
    wanted = RankOptions(top, by, missing, interval, per_node, min_probability)
    wanted.check_against(settings)
    check_jobs(n_jobs)
    names, index = layers_with_links(net, layers), parts_of(net).index
    scope = Scope.of(by_name(index, parts_of(net).names), nodes, sources, targets, pairs, exclude)
    wanted = replace(wanted, top=wanted.length(pairs is not None))
    # A ranking's own estimate needs the fit. This is the least that it can come to.
    rows = min(wanted.top or 1, len(index) ** 2) * len(names)
    require_memory(rows * _BYTES_A_ROW, f"A ranking of {rows:,} pairs", "lower top")
    check_fits(net, [describe_target(net, name, settings.counts) for name in names], settings)
    tasks = [(net, name, replace(settings, progress=False), wanted, scope) for name in names]
    tables, warnings = zip(*run_all(_rank_one, tasks, n_jobs, settings.progress), strict=True)
    warn_once(zip((f"of layer {name!r}" for name in names), warnings, strict=True))
    table = pd.concat([x for x in tables if len(x)] or tables[:1], ignore_index=True)
    notes = dict.fromkeys(note for each in tables for note in each.attrs["notes"])
    table.attrs = asdict(wanted) | {"notes": tuple(notes)}
    if missing is not None:
        expect(table, sum(map(shared_variance_of, tables)))
    return table


def layers_with_links(net: Multiplex, layers: Labels | None) -> list[Hashable]:
    """Resolve the layers named, or choose all that have links."""
    parts = parts_of(net)
    warn_of_undeclared_kinds(net)
    if layers is None:
        names = parts.linked_layers()
        if skipped := len(net.layers) - len(names):
            warn(f"Left out {counted(skipped, 'layer')} without links.")
    else:
        names = list(dict.fromkeys(map(parts.resolve, as_list(layers))))
        for name in names:
            if not parts.layers[name].weights.nnz:
                raise InputError(f"Layer {name!r} has no links; take it out of layers.")
    if not names:
        raise InputError("There is no layer with links to work on; name at least one.")
    return names


def _rank_one(
    net: Multiplex,
    layer: Hashable,
    settings: Settings,
    wanted: RankOptions,
    scope: Scope,
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    fitted = fit_quietly(net, layer, settings)
    table = rank(fitted, wanted, scope)
    table.insert(0, "layer", [layer] * len(table))
    return table, fitted.warnings
