"""Files of data on pairs. As in a table about nodes, their labels show their layout."""

import numpy as np
import pandas as pd

from bayeslayer.io.options import Options
from bayeslayer.io.restoring import Restorer
from bayeslayer.io.source import Source, as_path
from bayeslayer.io.tables.node_tables import (
    SAMPLE,
    counts_rows,
    indexed_frame,
    is_fraction,
    node_counts,
    read_cells,
    restored,
    with_header,
)
from bayeslayer.io.tables.node_values import typed_columns
from bayeslayer.io.tables.table import Table
from bayeslayer.io.tables.vocabulary import (
    ROW_NUMBERS,
    simplified,
)
from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.pair_tables import named_ends
from bayeslayer.utils.errors import warn
from bayeslayer.utils.files import PathLike


def read_pair_table(path: PathLike, net: Multiplex, options: Options) -> pd.DataFrame:
    """Read data on pairs: a matrix, or a table whose first columns are then source and target."""
    nodes = Restorer(parts_of(net).index.labels)
    source = Source(as_path(path), options)
    table = read_cells(source, nodes)
    if not len(table) or table.width < 2:
        raise source.error("it is no table of pairs; give two columns of labels, and any others.")
    table = with_header(table, nodes)
    ends = _end_columns(table, nodes)
    frame = _pair_frame(table, ends, nodes) if len(ends) == 2 else indexed_frame(table, nodes)
    frame.attrs["name"] = str(source.options.sheet or source.layer)
    for note in source.all_notes():
        warn(note)
    return frame


def _end_columns(table: Table, nodes: Restorer) -> list[int]:
    """Return the two columns that hold the ends of pairs, or fewer for a matrix."""
    names = list(table.names or ())
    if ends := named_ends(names):
        return ends
    if 2 * sum(name in nodes for name in names[1:]) >= len(names[1:]):
        return []
    found = [
        n for n in np.flatnonzero(node_counts(table, nodes)).tolist() if not _numbers_rows(table, n)
    ]
    return [n for n in found if not any(map(is_fraction, set(table.cells[:SAMPLE, n])))][:2]


def _numbers_rows(table: Table, column: int) -> bool:
    named = simplified(table.name(column)) in ROW_NUMBERS and any(table.names or ())
    return column == 0 and named and counts_rows(table.cells[:, 0])


def _pair_frame(table: Table, ends: list[int], nodes: Restorer) -> pd.DataFrame:
    kept = [
        n
        for n in range(table.width)
        if n not in ends
        and (table.name(n) or any(table.cells[:, n]))
        and not _numbers_rows(table, n)
    ]
    frame = typed_columns(table, kept).set_axis(
        [table.name(n) or f"column {n + 1}" for n in kept], axis=1
    )
    labels = restored(table.source, table.cells[:, ends].T.ravel().tolist(), nodes)
    frame.insert(0, "source", pd.Series(labels[: len(table)], dtype=object), allow_duplicates=True)
    frame.insert(1, "target", pd.Series(labels[len(table) :], dtype=object), allow_duplicates=True)
    return frame
