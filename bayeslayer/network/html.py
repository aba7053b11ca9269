"""A network's summary as a notebook shows it."""

from html import escape

import pandas as pd

from bayeslayer.utils.errors import counted
from bayeslayer.utils.text import printable

_ROWS = 12  # of each table, and of the notes
_LETTERS = 200  # of a cell


def summary_html(title: str, layers: pd.DataFrame, nodes: pd.DataFrame, notes: list[str]) -> str:
    items = [f"<li>{_text(note)}</li>" for note in notes[:_ROWS]]
    pieces = [
        f"<p><b>{_text(title)}</b></p>",
        _table(layers, "summary()"),
        _table(nodes, "node_summary()"),
        f"<ul>{''.join(items)}</ul>" if notes else "",
        _rest(len(notes), "notes"),
    ]
    # The classes keep MathJax from reading a label such as $x$ as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(pieces)}</div>'


def _table(table: pd.DataFrame, whole: str) -> str:
    if table.empty:
        return ""
    head = "".join(f"<th>{name}</th>" for name in table.columns)
    body = "".join(
        "<tr>" + "".join(f"<td>{_text(cell, _LETTERS)}</td>" for cell in row) + "</tr>"
        for row in table.head(_ROWS).itertuples(index=False)
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>" + _rest(
        len(table), whole
    )


def _rest(rows: int, whole: str) -> str:
    if rows <= _ROWS:
        return ""
    return f"<p>{counted(rows - _ROWS, 'more row')} in <code>{whole}</code></p>"


def _text(value: object, most: int | None = None) -> str:
    text = printable(value)
    return escape(text if most is None or len(text) <= most else text[:most] + "…")
