"""Matching the labels of a node table to the nodes of a network."""

import re
import unicodedata
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from bayeslayer.network.parts import Parts
from bayeslayer.utils.arrays import Ints
from bayeslayer.utils.errors import InputError, counted
from bayeslayer.utils.labels import ByLabel, as_text, examples, natural_order, plain

# One value for each node, or the name of a column that came with the network.
ByNode: TypeAlias = pd.Series | pd.DataFrame | ByLabel[Hashable] | str

_NAMES_NODES = re.compile(r"(node[ _]?)?(id|label|name)|node", re.IGNORECASE)


def match(
    parts: Parts, labels: pd.Index, what: str, add_nodes: bool | None, same_kind: bool = True
) -> tuple[Parts, Ints]:
    """Return the position of each label, or −1, and the network with notes and new nodes.

    With ``same_kind`` a new node is of the kind of the table's other nodes. ``add_nodes`` is None
    for a table that cannot add any.
    """
    labels = labels.to_flat_index()
    if not len(labels):
        raise InputError(f"There is no row in {what}; give one for each node.")
    found = parts.index.find(labels)
    strays = [plain(label) for label in labels[found < 0].dropna().unique()]
    if add_nodes and strays and ((found >= 0).any() or not same_kind):
        kind = _only_kind(parts, found, what, strays) if same_kind else None
        parts = parts.with_new_nodes(natural_order(strays), kind)
        note = f"Added {counted(len(strays), 'node')} with no link from {what}: {examples(strays)}."
        return parts.noting(note), parts.index.find(labels)
    if (found < 0).all():
        raise InputError(
            f"No label in {what} is a node: it has {plain(labels[0])!r}, and the network has "
            f"{parts.index.labels[0]!r}; label its rows as the links do."
        )
    if strays:
        fix = " To rank them as new nodes, use add_nodes=True (--add-nodes)."
        parts = parts.noting(
            f"Set aside {counted(len(strays), 'label')} in {what} that the network lacks: "
            f"{examples(strays)}.{'' if add_nodes is None else fix}"
        )
    if unlabelled := int(labels.isna().sum()):
        parts = parts.noting(f"Set aside {counted(unlabelled, 'row')} of {what} with no label.")
    return parts, found


def _only_kind(parts: Parts, found: Ints, what: str, strays: list[Hashable]) -> int | None:
    if parts.kinds is None:
        return None
    kinds = np.unique(parts.kinds.codes[found[found >= 0]])
    if len(kinds) > 1:
        raise InputError(
            f"The new node {strays[0]!r} in {what} has no kind; add it with the kinds first."
        )
    return int(kinds[0])


def by_node(
    parts: Parts, table: pd.DataFrame, what: str, add_nodes: bool | None, same_kind: bool = True
) -> tuple[Parts, pd.DataFrame]:
    """Return one row for each node of the table, indexed by its position, in the table's order."""
    table = labelled(parts, table)
    parts, found = match(parts, table.index, what, add_nodes, same_kind)
    rows = table[found >= 0].set_axis(found[found >= 0])
    if rows.index.is_unique:
        return parts, rows
    groups = rows.groupby(level=0, sort=False)
    values = groups.nunique()
    for row, column in np.argwhere(values.to_numpy() > 1)[:1]:
        raise InputError(
            f"{parts.index.labels[values.index[row]]!r} has several rows in {what}, which differ "
            f"in {values.columns[column]!r}; keep one row for each node."
        )
    note = f"Merged {counted(len(rows) - len(values), 'repeated row')} of {what}."
    return parts.noting(note), groups.first()


def one_column(parts: Parts, given: ByNode, role: str, example: str) -> pd.DataFrame:
    """Return the one column of kinds or names, as ``role`` says, indexed by label."""
    if isinstance(given, str):
        return carried_columns(parts, [given])
    if isinstance(given, Mapping):
        labels = pd.Index(list(given), dtype=object, tupleize_cols=False)
        given = pd.Series(list(given.values()), labels, dtype=object)
    table = given.to_frame(role) if isinstance(given, pd.Series) else given
    if not isinstance(table, pd.DataFrame) or not all(
        isinstance(cell, Hashable) for cell in table.to_numpy().flat
    ):
        raise InputError(f"Give the {role}s as a Series or dict from node to {role}: {example}.")
    table = labelled(parts, table)
    named = [n for n, name in enumerate(table.columns) if as_text(name).casefold() == role]
    if table.shape[1] != 1 and len(named) != 1:
        raise InputError(
            f"The {role}s have {counted(table.shape[1], 'column')} beside the labels "
            f"({examples(table.columns, 6)}); give one (--{role}s FILE COLUMN), or name it {role}."
        )
    return table.iloc[:, named or [0]]


def labelled(parts: Parts, table: pd.DataFrame) -> pd.DataFrame:
    """Take the first column as labels where the index only counts rows and the column fits."""
    if not isinstance(table.index, pd.RangeIndex) or table.index.name or table.shape[1] < 2:
        return table
    first = pd.Index(table.iloc[:, 0])
    by_column, by_index = (
        np.count_nonzero(np.unique(parts.index.find(labels)) >= 0)
        for labels in (first, table.index)
    )
    named = _NAMES_NODES.fullmatch(as_text(table.columns[0]))
    if by_column > by_index or not by_index or (named and by_column == by_index):
        return table.iloc[:, 1:].set_axis(first)
    return table


def misspelt(values: pd.Series) -> dict[str, str]:
    """Map each word to a commoner one that differs only in case, width or a full stop."""
    usual: dict[str, str] = {}
    slips = {}
    for word in values.value_counts().index:
        key = unicodedata.normalize("NFKC", word).casefold().rstrip(".")
        if len(key) > 2 and usual.setdefault(key, word) != word:  # 'Aa' is not 'aa'
            slips[word] = usual[key]
    return slips


def carried_columns(parts: Parts, names: list[Hashable]) -> pd.DataFrame:
    """Return columns that came with the network's file or graphs."""
    held = [] if parts.carried is None else list(parts.carried.columns)
    for name in names:
        if name not in held:
            fix = f"use one of {examples(held, 12)}, or " if held else ""
            raise InputError(f"The network carries no node column {name!r}; {fix}give a table.")
    if parts.carried is None or not names:
        raise InputError("No node column is named; give a table, or a column's name.")
    return parts.carried[list(dict.fromkeys(names))]


def carrying(parts: Parts, table: pd.DataFrame | None) -> Parts:
    """Keep a file's or a graph's node data, unused until the user names a column."""
    if table is None or table.empty:
        return parts
    table = table.set_axis(table.index.to_flat_index())
    table = table[parts.index.find(table.index) >= 0].dropna(axis=1, how="all")
    return parts if table.empty else replace(parts, carried=table.rename_axis("node"))
