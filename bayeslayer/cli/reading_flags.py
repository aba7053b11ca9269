"""The flags that say how to read a network's file."""

from argparse import BooleanOptionalAction
from collections.abc import Callable

from bayeslayer.utils.formats import FORMATS

TITLE = "reading (worked out from the file unless given)"
# Those that pass to ``read`` under their own name, and do nothing for a dataset.
OPTIONS = (
    *("format", "columns", "header", "delimiter", "decimal", "encoding", "sheet", "dates"),
    "labels",
)


def add_flags(add: Callable[..., None]) -> None:
    add("--directed", None, "links run from source to target")
    add("--undirected", None, "links have no direction")
    add("--format", list(FORMATS), ", ".join(FORMATS), metavar="NAME")
    columns = (
        "such as layer=kind source=2 target=3 weight=none; layer may be given twice; after a "
        "file's name, for that file alone"
    )
    add("--columns", "ROLE=COLUMN", columns, nargs="+")
    add("--labels", "FILE", "the labels of a bare matrix's rows, and of its columns", nargs="+")
    add("--header", None, "whether the first row names columns", action=BooleanOptionalAction)
    add("--delimiter", "CHAR", "one character, 'tab' or 'space'")
    add("--decimal", "CHAR", "the decimal mark of the weights, '.' or ','")
    add("--encoding", "NAME", "the text's encoding, such as cp1251")
    add("--sheet", "NAME", "a workbook's sheet, by name or position, or a matrix in a .mat or .npz")
    add("--dates", "COLUMN", "the column that says when each link was found, for evaluate --cutoff")
