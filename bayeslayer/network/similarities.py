"""How alike the nodes are: from a labelled matrix or a table of pairs to each node's nearest."""

from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np
import pandas as pd
from pandas.api import types
from scipy import sparse

from bayeslayer.network.attributes import GAPS
from bayeslayer.network.pair_tables import ends_first, matched_axes, matched_ends
from bayeslayer.network.parts import Parts
from bayeslayer.utils.arrays import Ends, Floats, Ints, PerPair
from bayeslayer.utils.errors import InputError, counted
from bayeslayer.utils.labels import as_text, examples
from bayeslayer.utils.memory import blocks

KEPT_PAIRS = 500_000  # shared among the nodes of one similarity: all pairs of up to 707 nodes
FEWEST_KEPT = 50  # for each node, however many there are
_ROUNDING = 1e-6
_VALUES = ("value", "similarity", "distance", "score", "weight")


class Entries(NamedTuple):
    i: Ends
    j: Ends
    value: PerPair

    def at(self, where: Ints) -> "Entries":
        return Entries(self.i[where], self.j[where], self.value[where])


def with_node_similarity(
    parts: Parts, name: str, table: pd.DataFrame, distance: bool | None, add_nodes: bool
) -> Parts:
    """Add a similarity. One of a known name fills in or overwrites pairs of that one."""
    if not isinstance(name, str) or not name.strip():
        raise InputError("Name the similarity first, as in with_node_similarity('chemistry', sim).")
    what = f"the similarity {name!r}"
    if isinstance(table, pd.Series) and table.index.nlevels == 2:
        table = table.rename("value").rename_axis(["source", "target"]).reset_index()
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise InputError(
            f"Give {what} as a DataFrame: square with nodes as index and columns, or with the "
            "columns source, target and value."
        )
    if (pairs := ends_first(parts, table)) is not None:
        parts, entries = _from_pairs(parts, pairs, what, add_nodes)
        entries = _nearest(_mirrored(entries, len(parts.index)), bool(distance))
    else:
        parts, entries, distance = _from_matrix(parts, table, what, distance, add_nodes)
    parts, entries = _in_range(parts, entries, what, bool(distance))

    entries = entries.at(np.flatnonzero(entries.value > 0))
    if not len(entries.i):
        return parts.noting(f"Set aside {what}: it makes no two nodes alike.")
    matrix = sparse.csr_array((entries.value, entries[:2]), shape=(len(parts.index),) * 2)
    known = parts.node_data.similarities
    if name in known:
        matrix = sparse.csr_array(known[name] - known[name].multiply(matrix > 0) + matrix)
    similarities = known | {name: matrix.sorted_indices()}
    return replace(parts, node_data=replace(parts.node_data, similarities=similarities))


def _numbers(table: pd.DataFrame, what: str) -> Annotated[Floats, "rows columns"]:
    try:
        if any(dtype.kind == "O" for dtype in table.dtypes):
            table = table.mask(table.isin(GAPS))
        return table.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError):
        numbers = table.astype(str).apply(pd.to_numeric, errors="coerce")
        row, column = divmod((numbers.isna() & table.notna()).to_numpy().argmax(), table.shape[1])
        raise InputError(
            f"{table.iat[row, column]!r} in the column {table.columns[column]!r} of {what} is not "
            "a number; correct it. Give a matrix with labels on two sides, or the columns source, "
            "target and value."
        ) from None


def _value_column(rest: pd.DataFrame, what: str) -> pd.DataFrame:
    if rest.shape[1] < 2:
        return rest
    named = [n for n, name in enumerate(rest.columns) if as_text(name).casefold() in _VALUES]
    found = named or [n for n, dtype in enumerate(rest.dtypes) if types.is_numeric_dtype(dtype)]
    if len(found) != 1:
        raise InputError(
            f"Each of the columns {examples(rest.columns[found] if found else rest.columns, 6)} "
            f"may hold the values of {what}; keep one, or name it value."
        )
    return rest.iloc[:, found]


def _from_pairs(
    parts: Parts, table: pd.DataFrame, what: str, add_nodes: bool
) -> tuple[Parts, Entries]:
    values = _value_column(table.iloc[:, 2:], what)
    parts, i, j = matched_ends(parts, table, what, add_nodes)
    value = _numbers(values, what)[:, 0] if values.shape[1] else np.ones(len(i))
    usable = (i >= 0) & (j >= 0) & (i != j) & ~np.isnan(value)
    entries = Entries(i, j, value).at(np.flatnonzero(usable))
    groups = pd.Series(entries.value).groupby(entries.i * len(parts.index) + entries.j)
    if repeats := len(entries.i) - groups.ngroups:
        parts = parts.noting(f"Averaged {counted(repeats, 'repeated pair')} of {what}.")
        means = groups.mean()
        i, j = np.divmod(means.index.to_numpy(), len(parts.index))
        entries = Entries(i, j, means.to_numpy())
    return parts, entries


def _from_matrix(
    parts: Parts, table: pd.DataFrame, what: str, distance: bool | None, add_nodes: bool
) -> tuple[Parts, Entries, bool]:
    parts, table, rows, columns = matched_axes(parts, table, what, add_nodes)
    # In the order of the nodes, so that the table's own order changes nothing.
    by_row, by_column = (np.argsort(own)[(own < 0).sum() :] for own in (rows, columns))
    values = _numbers(table, what)[np.ix_(by_row, by_column)]
    rows, columns = rows[by_row], columns[by_column]
    if not np.array_equal(rows, columns):  # such as new drugs against known ones
        i, j = np.nonzero(~np.isnan(values) & (rows[:, None] != columns))
        entries = _mirrored(Entries(rows[i], columns[j], values[i, j]), len(parts.index))
        return parts, _nearest(entries, bool(distance)), bool(distance)

    np.copyto(values, values.T, where=np.isnan(values))
    if distance is None and not values.diagonal().any() and (values > 0).mean() > 0.5:
        distance = bool((values > 1 + _ROUNDING).any())
        reading = "distances" if distance else "similarities, though they may be distances"
        parts = parts.noting(
            f"Each node has 0 with itself in {what}. Took its values as {reading}; "
            + (
                "if they are not, fill in the diagonal."
                if distance
                else "if so, use distance=True (--node-distance)."
            )
        )
    np.fill_diagonal(values, np.nan)
    most = _kept(len(rows))
    pieces = []
    for block in blocks(len(rows), len(rows)):
        far = values[block] if distance else -values[block]
        near = np.argsort(far, axis=1, kind="stable")[:, :most]  # gaps come last
        value = np.take_along_axis(values[block], near, axis=1).ravel()
        pieces.append((rows[block].repeat(near.shape[1]), rows[near].ravel(), value))
    entries = Entries(*map(np.concatenate, zip(*pieces, strict=True)))
    return parts, entries.at(np.flatnonzero(~np.isnan(entries.value))), bool(distance)


def _kept(n_nodes: int) -> int:
    return max(FEWEST_KEPT, KEPT_PAIRS // max(1, n_nodes))


def _mirrored(entries: Entries, n_nodes: int) -> Entries:
    """Let a pair that is given one way only hold both ways."""
    i, j, value = entries
    alone = ~np.isin(j * n_nodes + i, i * n_nodes + j)
    return Entries(np.r_[i, j[alone]], np.r_[j, i[alone]], np.r_[value, value[alone]])


def _nearest(entries: Entries, distance: bool) -> Entries:
    i, j, value = entries
    order = np.lexsort((j, value if distance else -value, i))
    place = np.arange(len(i)) - np.searchsorted(i[order], i[order])
    return entries.at(order[place < _kept(int((place == 0).sum()))])


def _in_range(parts: Parts, entries: Entries, what: str, distance: bool) -> tuple[Parts, Entries]:
    """Bring the values into [0, 1]. A distance d becomes exp(−d / m), with m the median kept."""
    value = entries.value
    for bad in np.flatnonzero(value < -_ROUNDING if distance else np.isposinf(value))[:1]:
        first, second = parts.index.take(np.array([entries.i[bad], entries.j[bad]]))
        fix = "a distance of 0 or more" if distance else "a finite number"
        raise InputError(f"{first!r} and {second!r} have {value[bad]:g} in {what}; give {fix}.")
    if distance:
        apart = value[(value > 0) & np.isfinite(value)]
        value = np.exp(-value / (np.median(apart) if len(apart) else 1))
    if (value < -_ROUNDING).any():
        parts = parts.noting(f"Took the negative values of {what} as 0.")
    if (largest := value.max(initial=0)) > 1 + _ROUNDING:
        parts = parts.noting(f"Divided {what} by its largest value, {largest:g}.")
        value = value / largest
    return parts, entries._replace(value=value.clip(0, 1))
