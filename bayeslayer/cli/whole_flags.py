"""The flags of ``bayeslayer reconstruct`` and ``bayeslayer audit``."""

from collections.abc import Callable

# Those of ``reconstruct`` that serve with a saved fit too.
OF_COMPLETION = (
    *("missing", "samples", "interval", "tested", "seed", "progress"),
    *("node_table", "layer_draws", "graph", "plot", "matrix_plot"),
)


def add_target_flags(add: Callable[..., None]) -> None:
    add("--layer", "NAME", "a label or a number", dest="layers", action="append")
    add("--similar", "NAME", "the only layers to borrow from", nargs="+")
    add("--unknown", "FILE", "pairs that were never measured")
    add("--unknown-nodes", "NODE", "nodes none of whose pairs were measured", nargs="+")
    add("--unknown-nodes-file", "FILE", "the same, with one node a line")
    add("--absent", "FILE", "pairs confirmed to be no link")


def add_completion_flags(add: Callable[..., None]) -> None:
    add("--missing", "X", "the share of links believed missing, or two for a range", nargs="+")
    add("--samples", "N", "how many completed layers (default: 100)")
    add("--interval", "X", "the probability that an interval holds (default: 0.9)")
    add("--tested", "FILE", "earlier rankings, with a column outcome: yes, no or blank", nargs="+")
    add("--node-table", "FILE", "each node's known links, and those expected to be missing")
    add("--layer-draws", "FILE", "the links that each completed layer adds")
    add("--graph", "FILE.graphml", "the first completed layer")
    add("--plot", "FILE", "each statistic's draws and observed value: .png, .svg or .pdf")
    add("--matrix-plot", "FILE", "the known links and the other pairs' probabilities")


def add_audit_flags(add: Callable[..., None]) -> None:
    add("--top", "N", "how many links to list (default: 20)")
