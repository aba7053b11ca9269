"""Adding a table of tested pairs to a fit."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.io.weights import TRUTH
from bayeslayer.network.listed_pairs import pair_matrix
from bayeslayer.network.target import Target
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.scoring.outcomes import learn
from bayeslayer.utils.arrays import Matrix, PairMask, Pairs, values_at
from bayeslayer.utils.errors import InputError, counted, warn

_COLUMNS = ["source", "target", "outcome"]


def updated(fitted: Fitted, table: pd.DataFrame) -> Fitted:
    target = fitted.target
    found, failed = (_open_pairs(target, pairs) for pairs in _by_outcome(table))
    if fitted.outcomes:
        earlier = fitted.outcomes
        doubts = found.multiply(earlier.failed + failed) + failed.multiply(earlier.found)
        found, failed = (found + earlier.found).sign(), (failed + earlier.failed).sign()
    else:
        doubts = found.multiply(failed)
    _warn_of(target, doubts, "Took {} with both outcomes for found, as a test can miss a link")
    failed = sparse.csr_array(failed - failed.multiply(found))
    i, j = _each_once(target, found + failed)
    if not len(i):
        warn("No pair has an outcome, so the result is as it was; fill in the column outcome.")
        return fitted
    outcomes = learn(found, failed, fitted.clues(i, j), values_at(found, i, j) > 0)
    return replace(fitted, outcomes=outcomes)


def _by_outcome(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the pairs that were found, and those that were not. A blank is neither."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"Got a {type(table).__name__} for the outcomes; give a DataFrame with the columns "
            "source, target and outcome."
        )
    for name in _COLUMNS:
        if list(table.columns).count(name) != 1:
            raise InputError(
                f"The outcomes need one column named {name}; give source, target and outcome."
            )
    cells = table["outcome"].astype(object)
    words = np.array(["" if pd.isna(x) else str(x).strip().casefold() for x in cells], object)
    for row in np.flatnonzero([bool(word) and word not in TRUTH for word in words])[:1]:
        raise InputError(
            f"The outcome in row {row + 1} is {cells.iloc[row]!r}; use true or false, yes or no, "
            "1 or 0, or leave it blank for a pair that was not tested."
        )
    truths = [TRUTH.get(word) for word in words]
    found, failed = (
        np.array([each is wanted for each in truths], bool) for wanted in (True, False)
    )
    for node in table["source"][(found | failed) & _is_loop(table)][:1]:
        raise InputError(f"The outcomes pair {node!r} with itself; take that row out.")
    return table[found], table[failed]


def _is_loop(table: pd.DataFrame) -> PairMask:
    pairs = zip(table["source"].tolist(), table["target"].tolist(), strict=True)
    return np.array([(a == b) is True for a, b in pairs], bool)


def _open_pairs(target: Target, pairs: pd.DataFrame) -> Matrix:
    listed = pair_matrix("tested", pairs, target.index, target.directed, target.blocks)
    known = listed.multiply(target.links.sign())
    _warn_of(target, known, "Set aside {} that the layer already has as a link")
    return sparse.csr_array(listed - known)


def _warn_of(target: Target, pairs: Matrix, message: str) -> None:
    i, j = _each_once(target, pairs)
    if len(i):
        example = tuple(target.index.take(np.r_[i[0], j[0]]))
        warn(f"{message.format(counted(len(i), 'tested pair'))}, such as {example}.")


def _each_once(target: Target, pairs: Matrix) -> Pairs:
    i, j = sparse.csr_array(pairs).sorted_indices().nonzero()
    once = target.directed | (i < j)
    return i[once].astype(np.int64), j[once].astype(np.int64)
