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
from bayeslayer.cli.parser import flag
from bayeslayer.output import tables
from bayeslayer.storage.archive import is_saved_fit
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.files import check_writable
from bayeslayer.utils.text import shown, width

PICTURES = (".png", ".svg", ".pdf")
_SUFFIXES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(
        ["output", "vectors", "layer_table", "diagnostics", "predictive_check"], tables.SUFFIXES
    ),
    "curves": tables.SUFFIXES + PICTURES,
    "report": (".html", ".htm"),
    "graph": (".graphml", ".xml"),
    "save": (),
}
_INPUTS = ("fit", "unknown", "absent", "nodes_file", "unknown_nodes_file")


def input_paths(args: Namespace) -> list[str]:
    inputs = [*getattr(args, "files", []), *given(args, _INPUTS).values()]
    return [*inputs, *node_inputs.files(args), *chain(*given(args, ["later", "tested"]).values())]


def check_paths(args: Namespace) -> None:
    """Refuse a file that cannot be written, or that would replace an input or another output."""
    inputs = input_paths(args)
    taken = {_identity(os.path.expanduser(path)): f"the input {path}" for path in inputs}
    for name, word in given(args, _SUFFIXES).items():
        path = os.path.expanduser(word)  # a shell leaves the ~ of --output=~/a.csv alone
        setattr(args, name, path)
        try:
            _check_place(path)
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}. Choose another.") from None
        # A fit with further outcomes holds all that the old one did.
        renewed = (
            name == "save"
            and "fit" in args
            and _identity(path) == _identity(os.path.expanduser(args.fit))
        )
        if _identity(path) in taken and not renewed:
            raise InputError(
                f"{flag(name)} would overwrite {taken[_identity(path)]}; choose another name."
            )
        if (folder := taken.get(_identity(Path(path).parent))) and _passes_for_layer(path):
            raise InputError(
                f"{flag(name)} would write among the layers of {folder}; choose a place outside "
                "that folder."
            )
        if _SUFFIXES[name]:
            tables.check_suffix(path, _SUFFIXES[name])
        taken[_identity(path)] = f"the file of {flag(name)}"


def write(path: str, writer: Callable[[str], object], messages: Messages) -> None:
    with cleaning_up():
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
    in_place = os.path.exists(path) and not os.path.isfile(path)  # a pipe or a device
    if not in_place and not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write in {folder}; choose another place for {path}.")


def _passes_for_layer(path: str) -> bool:
    """Say whether a file in a network's folder is one of its layers, or would be read as one."""
    suffix = Path(path).suffix.lower()
    if suffix in (".html", ".htm", ".json", *PICTURES) or is_saved_fit(path):
        return False
    return os.path.exists(path) or suffix in (*tables.SUFFIXES, ".graphml")


def _identity(path: str | Path) -> str | tuple[int, int]:
    """Return what is the same for all names of one file, whether or not it exists yet."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino
