"""A chain: the product of two or three non-negative sparse matrices, which is never formed."""

from typing import TypeAlias

import numpy as np

from bayeslayer.linalg.patterns import times_columns
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.vectors import row_maxima, times
from bayeslayer.linalg.walks import walk
from bayeslayer.utils.arrays import Ends, Floats, Matrix, PerNode, PerPair

Chain: TypeAlias = tuple[Matrix, ...]

_LONG_COLUMN = 50  # entries; reading a shorter one for each pair beats transposing the chain
_HUB_DEGREE = 300
_MOST_HUBS = 32
_FEW_COLUMNS = 0.3  # below this share, picking the wanted columns beats transposing them all


def transposed(chain: Chain) -> Chain:
    return tuple(factor.T for factor in reversed(chain))


def applied(factors: tuple[Matrix | Floats, ...], vector: PerNode) -> PerNode:
    for factor in reversed(factors):
        vector = times(factor, vector)
    return vector


def product_at(chain: Chain, i: Ends, j: Ends) -> PerPair:
    """Return the product at some pairs.

    A row is expanded once and a column is read once for each pair, so a pair whose j is much the
    busier node is looked up as (j, i) in the transpose.
    """
    chain = _in_row_order(chain)
    column_sizes = np.bincount(chain[-1].indices, minlength=chain[-1].shape[1])
    flip = column_sizes[j] > np.maximum(np.diff(chain[0].indptr)[i], _LONG_COLUMN)
    values = np.zeros(len(i))
    if not flip.all():
        values[~flip] = _from_rows(chain, i[~flip], j[~flip])
    if flip.any():
        values[flip] = _from_rows(_in_row_order(transposed(chain)), j[flip], i[flip])
    return values


def diagonal(chain: Chain) -> PerNode:
    if len(chain) == 2:
        return chain[0].multiply(chain[1].T).sum(axis=1)
    nodes = np.arange(chain[0].shape[0])
    return _from_rows(_in_row_order(chain), nodes, nodes)


def dense(chain: Chain) -> Floats:
    *head, product = chain
    if product.shape[0] <= 2 * product.shape[1]:  # else a corner of a large network
        product = product.toarray()
    for factor in reversed(head):
        product = factor @ product
    return product if isinstance(product, np.ndarray) else product.toarray()


def row_sizes(chain: Chain) -> PerNode:
    """Count the walks from each node, up to the entries that a row can have."""
    sizes, ones = np.ones(chain[-1].shape[1]), np.ones(max(factor.nnz for factor in chain))
    for factor in reversed(chain):
        pattern = type(factor)((ones[: factor.nnz], factor.indices, factor.indptr), factor.shape)
        sizes = np.minimum(times(pattern, sizes), chain[-1].shape[1])
    return sizes


def row_bounds(chain: Chain, scale: PerNode) -> PerNode:
    """Bound max_j (A·B)_ij·scale_j, where A is the first factor and B the product of the rest.

    Σ_k A_ik·B_kj is at most Σ_k A_ik·max_j B_kj, and at most max_k A_ik·max_j Σ_k B_kj.
    """
    first, *rest = chain
    if not rest:
        return row_maxima(first, scale)
    column_sums = applied(transposed(tuple(rest)), np.ones(first.shape[1])) * scale
    by_sum = times(first, row_bounds(tuple(rest), scale))
    return np.minimum(by_sum, row_maxima(first) * column_sums.max())


def _in_row_order(chain: Chain) -> Chain:
    return tuple(factor.tocsr() for factor in chain)


def _from_rows(chain: Chain, i: Ends, j: Ends) -> PerPair:
    """Return Σ_l R_il·L_lj, where L is the last factor and R the product of the others."""
    *head, last = chain
    through_hubs: PerPair = np.zeros(len(i))
    if len(head) == 2:
        head[0], through_hubs = _without_hubs(chain, i, j)
    wanted = np.bincount(j, minlength=last.shape[1]) > 0
    if wanted.mean() < _FEW_COLUMNS:
        last, j = last[:, np.flatnonzero(wanted)], np.cumsum(wanted)[j] - 1
    return through_hubs + walk(Rows(*head), last.T.tocsr(), i, j).total


def _without_hubs(chain: Chain, i: Ends, j: Ends) -> tuple[Matrix, PerPair]:
    """Split (F·M·L)_ij into Σ_h F_ih·(M·L)_hj over the hubs h, and the F that gives the rest.

    In F·M, every neighbour of a hub would repeat the hub's whole row.
    """
    first, middle, last = chain
    degrees, values = np.diff(middle.indptr), np.zeros(len(i))
    hubs = np.flatnonzero(degrees > _HUB_DEGREE)
    hubs = hubs[np.argsort(-degrees[hubs])[:_MOST_HUBS]]
    if not len(hubs):
        return first, values
    into, onward = first[:, hubs].T.tocsr(), middle[hubs] @ last
    for hub in range(len(hubs)):
        values += into[[hub]].toarray()[0, i] * onward[[hub]].toarray()[0, j]
    others = times_columns(first, 1.0 - np.isin(np.arange(len(degrees)), hubs)).copy()
    others.eliminate_zeros()
    return others, values
