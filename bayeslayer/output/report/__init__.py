"""One self-contained HTML page about a fit: page.html, with page.css and page.js inside it."""

import base64
import hashlib
import warnings
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from importlib import resources
from io import BytesIO

import jinja2
import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from bayeslayer import __version__
from bayeslayer.output import figures
from bayeslayer.output.checks import require_columns
from bayeslayer.output.report.origin import Origin, fingerprint, python_origin
from bayeslayer.output.report.rounds import rounds
from bayeslayer.output.report.rows import pair_list
from bayeslayer.output.report.trust import expectation, held_out_hits
from bayeslayer.output.tables import flat, utf8
from bayeslayer.ranking.options import RankOptions
from bayeslayer.reconstruction.whole import brief_summary
from bayeslayer.result import Result, fitted_of
from bayeslayer.utils.errors import counted
from bayeslayer.utils.files import PathLike, atomic_write, check_writable
from bayeslayer.utils.text import printable, shown

_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])


def write_report(
    result: Result,
    path: PathLike,
    ranking: pd.DataFrame | None = None,
    evaluation: pd.DataFrame | None = None,
) -> None:
    """Write one HTML page to choose pairs from: the list, each row's reasons, and their worth.

    The page needs no other file and no network.

    Args:
        result: The fit.
        path: The file, which is replaced only once it is complete.
        ranking: A table from ``result.rank``. None means ``result.rank()``.
        evaluation: A table from :func:`evaluate`. If it has curves, they are drawn too.

    Example:
        >>> result = bl.fit(bl.datasets.load("sample"), "binding")
        >>> bl.write_report(result, "report.html", result.rank(100, missing=0.2))
    """
    write_page(result, path, ranking, evaluation, None)


def write_page(
    result: Result,
    path: PathLike,
    ranking: pd.DataFrame | None,
    evaluation: pd.DataFrame | None,
    origin: Origin | None,
) -> None:
    fitted = fitted_of(result)
    check_writable(path)
    if ranking is None:
        ranking = result.rank()
    require_columns(ranking, ["source", "target", "score"], "result.rank()")
    pictures = {"convergence": _picture(partial(figures.convergence, result))}
    if evaluation is not None:
        require_columns(evaluation, ["model", "auc"], "evaluate(net)")
        if "fpr" in evaluation:
            from bayeslayer.evaluation.grading import CURVES  # only now, as it loads scikit-learn

            pictures["curves"] = _picture(partial(figures.curves, evaluation))
            evaluation = evaluation.drop(columns=list(CURVES))

    missing = ranking.attrs.get("missing")
    origin = origin or python_origin(result, ranking)
    licence = _asset("vendor/table-core-LICENSE.txt")
    script = f"/*\n{licence}*/\n{_asset('vendor/table-core-8.21.3.js')}\n{_asset('page.js')}"
    page = _template().render(
        result=result,
        fitted=fitted,
        options=asdict(RankOptions()) | ranking.attrs,
        pairs=pair_list(fitted, ranking),
        expected=expectation(ranking),
        hits=held_out_hits(fitted, len(ranking)),
        evaluation=evaluation,
        whole=brief_summary(fitted, missing) if missing else None,
        layers=result.explain_layers(),
        diagnostics=result.diagnostics() if fitted.sampled else None,
        pictures=pictures,
        origin=origin,
        rounds=rounds(fitted, origin),
        fingerprint=fingerprint(fitted),
        version=__version__,
        style=_asset("page.css"),
        script=script,
        # The browser then runs this script and no other, whatever a label may hold.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    with atomic_write(path) as file:
        file.write(utf8(page))


def _asset(name: str) -> str:
    return resources.files(__name__).joinpath(name).read_text(encoding="utf-8")


def _template() -> jinja2.Template:
    pages = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    pages.filters |= {"printable": printable, "counted": counted, "cells": _cells}
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return pages.from_string(_asset("page.html"))


def _picture(plot: Callable[[], Figure]) -> str:
    """Return a plot as the address of an image, in which a browser runs nothing."""
    # Text stays text, for the browser to draw in its own fonts, which cover more scripts than ours.
    as_text = matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "bayeslayer"})
    with as_text, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        plot().savefig(svg := BytesIO(), format="svg", metadata=_NO_METADATA)
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def _cells(table: pd.DataFrame, by_row: bool) -> dict[str, object]:
    """Format numbers alike within each column, or within each row where rows differ in unit."""
    if by_row:
        rows = [(printable(name), *shown(row.tolist())) for name, row in table.iterrows()]
    else:
        rows = list(zip(*(shown(x.tolist()) for _, x in flat(table).items()), strict=True))
    table = flat(table)
    return {
        "names": [str(name).replace("_", " ") for name in table.columns],
        "numeric": [dtype.kind in "iuf" for dtype in table.dtypes],
        "rows": rows,
    }
