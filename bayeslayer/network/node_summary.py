"""How a network's kinds, names, node data and pair data were understood, as a table."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayeslayer.network.joins import blocks_of
from bayeslayer.network.parts import Parts
from bayeslayer.utils.errors import counted
from bayeslayer.utils.labels import as_text, examples


def node_summary(parts: Parts) -> pd.DataFrame:
    rows = [
        *_kinds(parts),
        *_names(parts),
        *_node_data(parts),
        *_pair_data(parts),
        *_carried(parts),
    ]
    return pd.DataFrame(rows, columns=["name", "role", "nodes", "detail"]).astype({"nodes": int})


def _kinds(parts: Parts) -> Iterator[tuple[str, str, int, str]]:
    if parts.kinds is None:
        return
    codes, names = parts.kinds
    for code, name in enumerate(names):
        members = np.flatnonzero(codes == code)
        yield name, "kind", len(members), examples(parts.index.take(members[:4]))
    for label, layer in parts.layers.items():
        blocks = blocks_of(parts, [label], layer.directed)
        joined = np.argwhere(blocks.joins if layer.directed else np.triu(blocks.joins))
        word = " to " if layer.directed else " with "
        pairs = ", ".join(word.join(blocks.names[kind] for kind in pair) for pair in joined)
        yield str(label), "layer", int(np.isin(blocks.kind, joined).sum()), f"joins {pairs}"


def _names(parts: Parts) -> Iterator[tuple[str, str, int, str]]:
    if names := list(filter(None, parts.names)):
        yield "name", "names", len(names), examples(names)


def _node_data(parts: Parts) -> Iterator[tuple[str, str, int, str]]:
    data = parts.node_data
    for name, (codes, values) in data.categories.items():
        detail = f"{counted(len(values), 'value')}: {examples(values)}"
        yield name, "categories", int((codes >= 0).sum()), detail
    for name, numbers in data.numbers.items():
        given = numbers[~np.isnan(numbers)]
        yield name, "numbers", len(given), f"from {given.min():g} to {given.max():g}"
    for name, matrix in data.similarities.items():
        kept = np.diff(matrix.indptr)
        span = f"from {matrix.data.min():.3g} to {matrix.data.max():.3g}"
        yield name, "similarity", int((kept > 0).sum()), f"{span}, at most {kept.max():,} a node"


def _pair_data(parts: Parts) -> Iterator[tuple[str, str, int, str]]:
    for name, column in parts.pair_data.items():
        codes, values = column
        nodes = len(np.union1d(*codes.nonzero()))
        pairs = counted(codes.nnz, "ordered pair")
        if column.is_numeric:
            yield name, "pair numbers", nodes, f"{pairs}, from {values[0]:g} to {values[-1]:g}"
        else:
            detail = f"{pairs}, {counted(len(values), 'value')}: {examples(values)}"
            yield name, "pair categories", nodes, detail


def _carried(parts: Parts) -> Iterator[tuple[str, str, int, str]]:
    data = parts.node_data
    for label, column in () if parts.carried is None else parts.carried.items():
        found = column.dropna().map(as_text)
        is_kind = parts.kinds is not None and found.isin(parts.kinds.values).all()
        is_name = found.isin(parts.names).all()
        if not (is_kind or is_name) and as_text(label) not in data.categories | data.numbers:
            yield str(label), "carried", len(found), examples(found.unique())
