"""The flags that say how to read a network's file."""

from argparse import BooleanOptionalAction
from collections.abc import Callable

from bayeslayer.utils.formats import FORMATS

TITLE = "reading (worked out from the file unless given)"
# Those that pass to ``read`` under their own name, and do nothing for a dataset.
OPTIONS = ("format", "columns", "header", "delimiter", "decimal", "encoding", "sheet", "dates")


def add_flags(add: Callable[..., None]) -> None:
    add("--directed", None, "links run from source to target")
    add("--undirected", None, "links have no direction")
    add("--format", list(FORMATS), ", ".join(FORMATS), metavar="NAME")
    add("--columns", "ROLE=COLUMN", "such as layer=kind source=2 target=3 weight=n", nargs="+")
    add("--header", None, "whether the first row names columns", action=BooleanOptionalAction)
    add("--delimiter", "CHAR", "one character, 'tab' or 'space'")
    add("--decimal", "CHAR", "the decimal mark of the weights, '.' or ','")
    add("--encoding", "NAME", "the text's encoding, such as cp1251")
    add("--sheet", "NAME", "a workbook's sheet, by name or position")
    add("--dates", "COLUMN", "the column that says when each link was found, for evaluate --cutoff")
