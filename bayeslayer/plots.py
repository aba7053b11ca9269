"""Plots of results. Each function returns a matplotlib Figure, to show in a notebook or to save.

None of them uses pyplot, or changes matplotlib's settings or backend.
"""

from bayeslayer.output.figures import convergence, curves, evidence, ranking, similarity
from bayeslayer.output.support_figure import support
from bayeslayer.output.whole_figures import matrix, statistics

__all__ = [
    "convergence",
    "curves",
    "evidence",
    "matrix",
    "ranking",
    "similarity",
    "statistics",
    "support",
]
