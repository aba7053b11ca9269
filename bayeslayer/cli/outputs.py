"""Where results go: standard output, and files that are checked before any long work."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable
from itertools import chain
from pathlib import Path

import pandas as pd

from bayeslayer.cli import node_inputs
from bayeslayer.cli.interrupt import cleaning_up
from bayeslayer.cli.messages import Messages
from bayeslayer.cli.options import given
from bayeslayer.cli.overwriting import OUTPUTS, protect
from bayeslayer.output import tables
from bayeslayer.storage.keeping import keeping_outcomes
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.files import check_writable, is_stream
from bayeslayer.utils.labels import as_list
from bayeslayer.utils.text import shown, width

# The flags that name input files, beside those of ``node_inputs`` and any that ends in -file.
_INPUTS = ("files", "fit", "unknown", "absent", "later", "tested", "pairs", "exclude", "labels")


def input_paths(args: Namespace) -> list[str]:
    named = given(args, [*_INPUTS, *(name for name in vars(args) if name.endswith("_file"))])
    return [*chain(*map(as_list, named.values())), *node_inputs.files(args)]


def check_paths(args: Namespace) -> None:
    """Refuse a file that cannot be written, or that would replace an input or another output.

    The files that a network names are protected as well, once it has been read.
    """
    paths = {name: os.path.expanduser(word) for name, word in given(args, OUTPUTS).items()}
    vars(args).update(paths)  # a shell leaves the ~ of --output=~/a.csv alone
    for path in paths.values():
        try:
            _check_place(path)
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}. Choose another.") from None
    protect(args, input_paths(args))
    for name, path in paths.items():
        if OUTPUTS[name]:
            tables.check_suffix(path, OUTPUTS[name])


def write(path: str, writer: Callable[[str], object], messages: Messages) -> None:
    """Write one output. All pass through here, so none loses outcomes or leaves half a file."""
    with cleaning_up(), keeping_outcomes(path, messages.note_now):
        writer(path)
    messages.say(f"Wrote {path}")


def write_table(table: pd.DataFrame, path: str, args: Namespace, messages: Messages) -> None:
    write(path, lambda path: tables.write_table(table, path, raw=bool(args.raw_labels)), messages)


def show(table: pd.DataFrame | pd.Series, args: Namespace, messages: Messages) -> None:
    """Give the command's main table: to --output, aligned on a terminal, or as CSV in a pipe."""
    messages.release()
    table = tables.flat(table)
    if args.output:
        write_table(table, args.output, args, messages)
    elif sys.stdout is None:
        raise BrokenPipeError
    elif sys.stdout.isatty():
        _print(aligned(table, sys.stdout.encoding).encode(sys.stdout.encoding))
    else:
        text = tables.delimited(table, ",", bool(args.raw_labels))
        labels = table.select_dtypes(exclude="number").to_numpy().flat
        if not args.raw_labels and (risky := next(filter(tables.is_formula, labels), None)):
            messages.note(
                f"Put an apostrophe before labels such as {risky!r}, which a spreadsheet would run "
                "as formulas. For other programs, add --raw-labels."
            )
        _print(tables.utf8(text))


def aligned(table: pd.DataFrame, encoding: str) -> str:
    """Lay out a table, with numbers to the right and escapes for what the terminal lacks."""
    columns = []
    for name, values in table.items():
        texts = [str(name), *shown(values.tolist())]
        cells = [text.encode(encoding, "backslashreplace").decode(encoding) for text in texts]
        size = max(map(width, cells))
        pad = str.rjust if values.dtype.kind in "iuf" else str.ljust
        columns.append([pad(cell, size + len(cell) - width(cell)) for cell in cells])
    return "".join("  ".join(row).rstrip() + "\n" for row in zip(*columns, strict=True))


def _print(content: bytes) -> None:
    try:
        if hasattr(sys.stdout, "buffer"):
            sys.stdout.flush()
            rest = memoryview(content)
            while rest:  # under python -u, one call may write only a part
                rest = rest[sys.stdout.buffer.write(rest) :]
        else:  # a notebook's, or a StringIO
            sys.stdout.write(content.decode())
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write the results: {error.strerror}. Try --output.") from None


def _check_place(path: str) -> None:
    check_writable(path)
    if path.endswith(("/", os.sep)):
        raise InputError(f"{path} names a folder; give the name of a file to write.")
    folder = Path(os.path.realpath(path)).parent
    if not is_stream(path) and not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write in {folder}; choose another place for {path}.")
