"""One self-contained HTML page about a fit."""

import base64
import warnings
from collections.abc import Callable
from dataclasses import asdict
from importlib import resources
from io import BytesIO
from typing import Any

import jinja2
import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from bayeslayer import __version__
from bayeslayer.output import figures
from bayeslayer.output.checks import require_columns, require_result
from bayeslayer.output.tables import flat, utf8
from bayeslayer.result import Result
from bayeslayer.support.errors import counted
from bayeslayer.support.files import PathLike, atomic_write, check_writable
from bayeslayer.support.settings import RankOptions
from bayeslayer.support.text import printable, shown

# Text stays text, for the browser to draw in its own fonts, which cover more scripts than ours.
_SVG: Any = {"svg.fonttype": "none", "svg.hashsalt": "bayeslayer"}
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])


def write_report(
    result: Result,
    path: PathLike,
    ranking: pd.DataFrame | None = None,
    evaluation: pd.DataFrame | None = None,
) -> None:
    """Write one HTML page with the ranking, plots, layers, convergence, settings and warnings.

    The page has no script, and needs no other file and no network.

    Args:
        result: The fit.
        path: The file, which is replaced only once it is complete.
        ranking: A table from ``result.rank``. None means ``result.rank()``.
        evaluation: A table from :func:`evaluate`. If it has curves, they are drawn too.
    """
    require_result(result)
    check_writable(path)
    if ranking is None:
        ranking = result.rank()
        ranking.attrs |= asdict(RankOptions())
    require_columns(ranking, ["source", "target", "score"], "result.rank()")
    if evaluation is not None:
        require_columns(evaluation, ["model", "auc"], "evaluate(net)")
    template = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    pages = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    pages.filters |= {"printable": printable, "counted": counted, "cells": _cells}
    page = pages.from_string(template).render(_content(result, ranking, evaluation))
    with atomic_write(path) as file:
        file.write(utf8(page))


def _content(result: Result, ranking: pd.DataFrame, evaluation: Any) -> dict[str, Any]:
    layers, sampled = result.explain_layers(), result.settings["inference"] != "map"
    pictures = {"convergence": _picture(figures.convergence, result)}
    if len(ranking):
        best = ranking["source"].iloc[0], ranking["target"].iloc[0]
        pictures["ranking"] = _picture(figures.ranking, ranking)
        pictures["evidence"] = _picture(figures.evidence, result, *best)
    if len(layers):
        pictures["similarity"] = _picture(figures.similarity, layers["similarity"])
    if evaluation is not None and "fpr" in evaluation:
        from bayeslayer.evaluation.grading import CURVES  # only now, as it loads scikit-learn

        pictures["curves"] = _picture(figures.curves, evaluation)
        evaluation = evaluation.drop(columns=list(CURVES))
    return {
        "result": result,
        "version": __version__,
        "ranking": ranking,
        "layers": layers,
        "diagnostics": result.diagnostics() if sampled else None,
        "evaluation": evaluation,
        "pictures": pictures,
    }


def _picture(plot: Callable[..., Figure], *arguments: Any) -> str:
    """Return a plot as the address of an image, in which a browser runs nothing."""
    with matplotlib.rc_context(_SVG), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        plot(*arguments).savefig(svg := BytesIO(), format="svg", metadata=_NO_METADATA)
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def _cells(table: pd.DataFrame) -> dict[str, Any]:
    table = flat(table)
    columns = [shown(values.tolist()) for _, values in table.items()]
    return {
        "names": [str(name).replace("_", " ") for name in table.columns],
        "numeric": [dtype.kind in "iuf" for dtype in table.dtypes],
        "rows": list(zip(*columns, strict=True)),
    }
