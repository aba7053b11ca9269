"""The figures behind ``bayeslayer.plots``."""

from itertools import cycle, product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bayeslayer.explain.attribution import described_groups
from bayeslayer.network.lookup import by_name
from bayeslayer.output.checks import require_columns
from bayeslayer.output.drawing import COLOURS, canvas, listing, short, verbatim
from bayeslayer.result import Result, fitted_of
from bayeslayer.utils.errors import InputError, check_whole, counted
from bayeslayer.utils.text import shown

# What a ranking is plotted by: the first whose columns it has.
_MEASURES = {
    "posterior mean score and credible interval": ("score", "lower", "upper"),
    "probability and its interval": ("probability", "probability_lower", "probability_upper"),
    "score": ("score",),
}
_TRACED_PAIRS = 3
_LEAST_RISE = 1e-9  # stands for no rise on a logarithmic axis


def ranking(table: pd.DataFrame, *, top: int = 20) -> Figure:
    """Plot the first ``top`` rows of :meth:`Result.rank`, with the intervals of a sampled fit.

    Without such intervals, a ranking with probabilities is plotted by those and theirs.

    Args:
        table: The ranking.
        top: The most rows to plot.

    Example:
        >>> result = bl.fit(bl.datasets.load("sample"), "binding")
        >>> figure = bl.plots.ranking(result.rank(missing=0.2))
    """
    require_columns(table, ["source", "target", "score"], "result.rank()")
    check_whole("top", top)
    rows = table.head(top)
    ends = (rows.get(f"{end}_name", rows[end]) for end in ("source", "target"))
    labels = [f"{short(a)} – {short(b)}" for a, b in zip(*ends, strict=True)]
    if "layer" in rows:
        labels = [f"{short(a, 14)}: {b}" for a, b in zip(rows["layer"], labels, strict=True)]
    measure, (point, *bounds) = next(x for x in _MEASURES.items() if set(x[1]) <= set(rows))
    figure, axes = listing(labels, "The likeliest missing links (source – target)", measure)
    places = np.arange(len(rows))
    if bounds:
        lower, upper = (rows[each] for each in bounds)
        axes.hlines(places, lower, upper, COLOURS[0], linewidth=2.5, alpha=0.45)
    axes.plot(rows[point], places, "o", color=COLOURS[0], clip_on=False)
    axes.set_xlim(0, 1.05 * rows[[point, *bounds]].max(axis=None) if len(rows) else 1)
    return figure


def evidence(result: Result, source: object, target: object, *, top: int = 10) -> Figure:
    """Plot the ``top`` terms of one pair's score, and the sum of the rest.

    Args:
        result: The fit.
        source: One node of the pair, by label or by name.
        target: The other.
        top: The most terms to plot on their own.

    Example:
        >>> result = bl.fit(bl.datasets.load("sample"), "binding")
        >>> figure = bl.plots.evidence(result, "ARLO1", "ARLO2")
    """
    groups = described_groups(fitted_of(result))
    check_whole("top", top)
    terms = result.explain(source, target).rename(groups)
    first, rest = terms.iloc[:top], terms.iloc[top:]
    labels, values = [short(name, 64) for name in first.index], list(first)
    if len(rest):
        labels, values = [*labels, counted(len(rest), "other term")], [*values, rest.sum()]
    title = f"Why {_pair(result, source, target)} scores {terms.sum():.3g}"
    figure, axes = _bars(labels, values, title, "part of the score")
    if len(rest):
        axes.patches[-1].set_color(COLOURS[3])
    return figure


def similarity(values: pd.Series, *, top: int = 20) -> Figure:
    """Plot the ``top`` layers of :func:`bayeslayer.similarity`, the most alike first.

    Args:
        values: Each other layer's similarity to one layer.
        top: The most layers to plot.

    Example:
        >>> figure = bl.plots.similarity(bl.similarity(bl.datasets.load("sample"), "binding"))
    """
    if not isinstance(values, pd.Series):
        raise InputError(f"Got a {type(values).__name__}; give bayeslayer.similarity(net, layer).")
    check_whole("top", top)
    best = values.sort_values(ascending=False, kind="stable").iloc[:top]
    title = "The most similar layers" + f" ({top} of {len(values):,})" * (len(values) > top)
    labels = [short(name, 44) for name in best.index]
    figure, axes = _bars(labels, list(best), title, "similarity (1 is alike)")
    axes.set_xlim(min([0, *(best - 0.15)[best < 0]]), 1.1)
    return figure


def curves(evaluation: pd.DataFrame) -> Figure:
    """Plot the ROC and precision curves of ``evaluate(curves=True)``, a row for each hidden share.

    Each curve is a model's mean over the table's layers and repeats.

    Args:
        evaluation: The table, with its curves.

    Example:
        >>> net = bl.datasets.load("sample")
        >>> table = bl.evaluate(net, "binding", hidden=0.2, repeats=1, models=["l3"], curves=True)
        >>> figure = bl.plots.curves(table)
    """
    panels = [
        ("fpr", "tpr", "auc", "AUC", "false positive rate", "true positive rate"),
        ("recall", "precision", "average_precision", "average precision", "recall", "precision"),
    ]
    columns = ["layer", "hidden", "model", *(name for panel in panels for name in panel[:3])]
    require_columns(evaluation, columns, "evaluate(net, curves=True)")
    if evaluation.empty:
        raise InputError("The table has no rows; give the table of evaluate(net, curves=True).")
    shares, layers = evaluation.groupby("hidden"), evaluation["layer"].unique()
    # Past the last colour they repeat, with other dashes.
    pens = cycle(product(("-", "--", ":"), COLOURS))
    styles = dict(zip(evaluation["model"].unique(), pens, strict=False))
    figure, grid = canvas(0.4 + 4.2 * len(shares), len(shares), 2)
    for row, (share, table) in zip(grid, shares, strict=True):
        for axes, (x, y, metric, name, across, up) in zip(row, panels, strict=True):
            for model, part in table.groupby("model", sort=False):
                points = (np.mean(part[axis].tolist(), axis=0) for axis in (x, y))
                (dashes, colour), label = styles[model], f"{model} {part[metric].mean():.3f}"
                axes.plot(*points, color=colour, linestyle=dashes, label=label)
            axes.set(xlabel=across, ylabel=up, xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
            task = "Found later" if isinstance(share, str) else f"{100 * share:g}% hidden"
            axes.set_title(f"{task}: {name}", fontsize="medium")
            # Below the axes, as a curve may run through any corner.
            below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.17)}
            legend = axes.legend(ncols=2, fontsize="small", frameon=False, handlelength=1, **below)
            for text in legend.get_texts():  # users name their own models
                text.update(dict(verbatim([text.get_text()])))
        row[0].plot([0, 1], [0, 1], ":", color="#aaaaaa", zorder=1)
    title = f"Layer {short(layers[0], 50)}" if len(layers) == 1 else f"Mean of {len(layers)} layers"
    figure.suptitle(title, **verbatim([title]))
    return figure


def convergence(result: Result) -> Figure:
    """Plot EM's objective or SVI's ELBO by step, or each chain's draws of the best pairs' rates.

    Args:
        result: The fit.

    Example:
        >>> figure = bl.plots.convergence(bl.fit(bl.datasets.load("sample"), "binding"))
    """
    fitted_of(result)
    inference = result.settings["inference"]
    if inference not in ("map", "svi") and len(best := result.rank(_TRACED_PAIRS)):
        return _traces(result, best)
    history, tol = result.history, result.settings["tol"]
    steps = np.arange(len(history)) + 1
    line = {"color": COLOURS[0], "linewidth": 1.2, "marker": "." if len(history) < 20 else ""}
    figure, ((whole, detail),) = canvas(3.2, 1, 2)
    whole.plot(steps, history, **line)
    whole.ticklabel_format(axis="y", useOffset=False)
    # The first steps rise so far that they flatten the end, which is what matters.
    if inference == "svi":
        detail.plot(steps[len(steps) // 2 :], history[len(steps) // 2 :], **line)
        whole.set_ylabel("ELBO")
        detail.set_ylabel("ELBO, in the second half")
    else:
        rises = np.diff(history) / np.abs(history[1:]).clip(1e-30)
        detail.semilogy(steps[1:], rises.clip(_LEAST_RISE), **line)
        whole.set_ylabel("objective")
        detail.set_ylabel("relative rise")
        if tol:
            detail.axhline(tol, color=COLOURS[1], linestyle="--", label="tol, where EM stops")
            detail.legend(frameon=False, fontsize="small")
    for axes in (whole, detail):
        axes.set_xlabel("step")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    figure.suptitle(f"Convergence of {'SVI' if inference == 'svi' else 'EM'}")
    return figure


def _traces(result: Result, best: pd.DataFrame) -> Figure:
    draws = result.draws(best["source"], best["target"])
    figure, grid = canvas(0.9 + 1.5 * len(best), len(best), share_x=True)
    for pair, axes in enumerate(grid[:, 0]):
        for chain, colour in zip(draws[:, :, pair], cycle(COLOURS)):
            axes.plot(np.arange(len(chain)) + 1, chain, color=colour, linewidth=0.7, alpha=0.8)
        title = _pair(result, best["source"].iloc[pair], best["target"].iloc[pair])
        axes.set_title(title, fontsize="medium", loc="left", **verbatim([title]))
        axes.set_ylabel("score")
    grid[-1, 0].set_xlabel("draw")
    figure.suptitle("Draws of the best pairs, in a colour for each chain")
    return figure


def _bars(labels: list[str], values: list[float], title: str, measure: str) -> tuple[Figure, Axes]:
    figure, axes = listing(labels, title, measure)
    bars = axes.barh(range(len(values)), values, height=0.7, color=COLOURS[0])
    axes.bar_label(bars, shown(values), padding=3, fontsize="small")
    axes.margins(x=0.18)
    axes.yaxis.grid(False)
    return figure, axes


def _pair(result: Result, source: object, target: object) -> str:
    layer = fitted_of(result).target
    a, b = map(layer.name_of, by_name(layer.index, layer.names).positions([source, target]))
    return f"{short(a)} {'→' if result.directed else '–'} {short(b)}"
