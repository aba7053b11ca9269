"""Plots of results. Each function returns a matplotlib Figure, to show in a notebook or to save.

None of them uses pyplot, or changes matplotlib's settings or backend.
"""

from bayeslayer.output.figures import convergence, curves, evidence, ranking, similarity
from bayeslayer.output.support_figure import support

__all__ = ["convergence", "curves", "evidence", "ranking", "similarity", "support"]
