"""The flags that give what is known of the nodes and their pairs, beside the links."""

from collections.abc import Callable

TITLE = "the nodes"


def add_flags(add: Callable[..., None]) -> None:
    columns = "FILE|COLUMN"
    add("--kinds", columns, "each node's kind, such as drug or protein", nargs="+")
    add("--ends", "KIND", "or else the kinds of the sources and of the targets", nargs=2)
    add("--joins", "NAME", "a layer, and two kinds that it joins", nargs=3, action="append")
    add("--names", columns, "each node's name, to show beside its label", nargs="+")
    add("--attributes", columns, "tables by node, and the columns to use", nargs="+")
    add("--node-similarity", "NAME=FILE", "a matrix, or a list of pairs with values", nargs="+")
    add("--node-distance", "NAME=FILE", "the same, where small values mean alike", nargs="+")
    add("--pair-data", columns, "tables by pair or matrices, and the columns to use", nargs="+")
    add("--add-nodes", None, "labels that only these tables have become nodes to rank")
