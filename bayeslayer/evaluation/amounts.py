"""How well a fit tells the weights of hidden links, beside the rule that looks only at the ends."""

import numpy as np
from scipy import sparse

from bayeslayer.scoring.amount_regression import Links, ridge
from bayeslayer.scoring.amounts import amount_table
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, PerPair

AMOUNT_METRICS = ("amount_r2", "amount_r2_of_ends", "amount_coverage")


def grade_amounts(fitted: Fitted, i: Ends, j: Ends, weights: PerPair) -> dict[str, float]:
    """Grade a fit on hidden links and their true weights. A fit without amounts gets NaN.

    ``amount_r2`` is the R² of the log weights, and ``amount_r2_of_ends`` that of the simple rule: a
    level and an effect of each end. ``amount_coverage`` is the share inside their 90% intervals.
    """
    if fitted.amounts is None or not len(i):
        return dict.fromkeys(AMOUNT_METRICS, np.nan)
    target, known = fitted.target, fitted.amounts.weights
    seen = (known if target.directed else sparse.triu(known)).tocoo()
    nothing = np.zeros((seen.nnz, 0))
    rows = Links(seen.row, seen.col, nothing, np.log(seen.data), target.n_nodes, target.directed)
    rule, true = ridge(rows, 1.0, 1.0), np.log(weights)
    amount, lower, upper = amount_table(fitted, i, j).to_numpy().T

    def r2(guesses: PerPair) -> float:
        return float(1 - np.mean((true - guesses) ** 2) / true.var()) if np.ptp(true) else np.nan

    inside = float(np.mean((lower <= weights) & (weights <= upper)))
    grades = r2(np.log(amount)), r2(rule.level + rule.of_nodes(i, j)), inside
    return dict(zip(AMOUNT_METRICS, grades, strict=True))
