"""The accuracy of a list of scores, by scikit-learn's metrics."""

from typing import TypeAlias

import numpy as np
from sklearn import metrics

from bayeslayer.utils.arrays import PairMask, PerPair

Row: TypeAlias = dict[str, object]  # of the table of results

METRICS = ("auc", "average_precision", "precision_at_k")
CURVES = ("fpr", "tpr", "recall", "precision")

# Curves are read off on one grid, so that repeats can be averaged. Links are rare, so the start
# of the ROC curve matters most, and its grid is finest there.
_RECALL = np.linspace(0, 1, 101)
_FPR = _RECALL**3


def grade(is_link: PairMask, scores: PerPair, weight: PerPair, k: int | None, curves: bool) -> Row:
    k = min(int(is_link.sum()) if k is None else k, round(weight.sum()))
    fpr, tpr, _ = metrics.roc_curve(is_link, scores, sample_weight=weight)
    # Between two thresholds pairs tie, and a list that ends there holds its share of their links.
    found = tpr * weight[is_link].sum()
    listed = found + fpr * weight[~is_link].sum()
    hits = round(float(np.interp(k, listed, found)), 9)  # whole, unless the list ends in a tie
    grades: Row = {
        "auc": metrics.auc(fpr, tpr),
        "average_precision": metrics.average_precision_score(is_link, scores, sample_weight=weight),
        "precision_at_k": hits / k,
        "k": k,
        "hits_at_k": hits,
        "links": int(is_link.sum()),
    }
    if curves:
        precision, recall, _ = metrics.precision_recall_curve(is_link, scores, sample_weight=weight)
        reached = np.searchsorted(recall[::-1], _RECALL).clip(1, len(recall) - 1)
        points = _FPR.copy(), np.interp(_FPR, fpr, tpr), _RECALL.copy(), precision[::-1][reached]
        grades |= dict(zip(CURVES, points, strict=True))
    return grades
