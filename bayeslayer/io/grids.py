"""A matrix of numbers as a layer. Rows are sources."""

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.io import limits
from bayeslayer.io.links import Links, link_frame
from bayeslayer.io.source import Source
from bayeslayer.io.tables.weights import note_missing_weights


def numbered_grid(source: Source, name: str, weights: sparse.coo_array, first: int) -> Links:
    """Read a matrix without labels, whose nodes are counted from ``first``."""
    source.check_size(max(weights.shape), limits.NODES, "nodes")
    square = weights.shape[0] == weights.shape[1]
    rows, columns = (
        [f"{'' if square else side}{n + first}" for n in range(size)]
        for side, size in zip(("row ", "column "), weights.shape, strict=True)
    )
    return labelled_grid(source, name, weights, rows, columns)


def labelled_grid(
    source: Source, name: str, weights: sparse.coo_array, rows: list[str], columns: list[str]
) -> Links:
    """Read a matrix. Where no row is also a column, the layer joins two kinds of node."""
    missing = np.isnan(weights.data)
    note_missing_weights(source, int(missing.sum()))
    weights = sparse.coo_array((np.where(missing, 1, weights.data), weights.coords), weights.shape)
    weights.eliminate_zeros()
    told, directed, sides = source.options.directed, {}, {}
    if set(rows).isdisjoint(columns):
        directed, sides = {name: bool(told)}, {name: (rows, columns)}
    elif strays := set(rows) ^ set(columns):
        source.note(
            f"its rows and columns name different nodes, such as {min(strays)!r}. All were kept."
        )
    elif told is not True:
        place = pd.Index(rows).get_indexer(columns)
        weights = sparse.coo_array((weights.data, (weights.row, place[weights.col])), weights.shape)
        directed[name], weights = _direction(source, weights)
        columns = rows
    starts, ends = np.array(rows, object)[weights.row], np.array(columns, object)[weights.col]
    frame = link_frame(name, starts, ends, weights.data)
    return Links(frame, [*rows, *columns], [name], directed, sides={**sides})


def _direction(source: Source, weights: sparse.coo_array) -> tuple[bool, sparse.coo_array]:
    """Judge a square matrix, and list the links of a symmetric one once."""
    symmetric = not (weights.tocsr() != weights.T.tocsr()).nnz
    triangle = not ((weights.row < weights.col).any() and (weights.row > weights.col).any())
    if source.options.directed is None:
        shape = "is symmetric" if symmetric else "fills one triangle"
        source.note(
            f"read as undirected, since the matrix {shape}. If not, set directed=True (--directed)."
            if symmetric or triangle
            else "read as directed from row to column, since the matrix is not symmetric. If not, "
            "set directed=False (--undirected)."
        )
    return not (symmetric or triangle), sparse.triu(weights) if symmetric else weights
