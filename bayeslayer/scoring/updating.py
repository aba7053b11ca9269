"""Adding a table of tested pairs to a fit."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.io.tested import tested_in
from bayeslayer.linalg.patterns import each_once
from bayeslayer.network.listed_pairs import as_matrix, pair_positions
from bayeslayer.network.lookup import by_name
from bayeslayer.network.target import Target
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.scoring.outcomes import learn
from bayeslayer.utils.arrays import Ends, Matrix, values_at
from bayeslayer.utils.errors import InputError, counted, warn


def updated(fitted: Fitted, table: pd.DataFrame) -> Fitted:
    """Return the fit with what it learns from these outcomes, and from those that it had."""
    target, tested = fitted.target, tested_in(table, fitted.target.name)
    i, j = pair_positions("tested", tested, by_name(target.index, target.names))
    for node in target.index.take(i[i == j][:1]):
        raise InputError(f"The outcomes pair {node!r} with itself; take that row out.")
    is_link = tested["outcome"].to_numpy()
    found, failed = (_open_pairs(target, i[rows], j[rows]) for rows in (is_link, ~is_link))
    if fitted.outcomes:
        earlier = fitted.outcomes
        doubts = found.multiply(earlier.failed + failed) + failed.multiply(earlier.found)
        found, failed = (found + earlier.found).sign(), (failed + earlier.failed).sign()
    else:
        doubts = found.multiply(failed)
    _warn_of(target, doubts, "Took {} with both outcomes for found, as a test can miss a link")
    failed = sparse.csr_array(failed - failed.multiply(found))
    i, j = each_once(found + failed, target.directed)
    if not len(i):
        warn("No pair has an outcome, so the result is as it was; fill in the column outcome.")
        return fitted
    outcomes = learn(found, failed, fitted.clues(i, j), values_at(found, i, j) > 0)
    return replace(fitted, outcomes=outcomes)


def _open_pairs(target: Target, i: Ends, j: Ends) -> Matrix:
    listed = as_matrix("tested", i, j, target.index, target.directed, target.blocks)
    known = listed.multiply(target.links.sign())
    _warn_of(target, known, "Set aside {} that the layer already has as a link")
    return sparse.csr_array(listed - known)


def _warn_of(target: Target, pairs: Matrix, message: str) -> None:
    i, j = each_once(pairs, target.directed)
    if len(i):
        example = tuple(target.index.take(np.r_[i[0], j[0]]))
        warn(f"{message.format(counted(len(i), 'tested pair'))}, such as {example}.")
