"""The flags that name files to write, none of which may replace an input or another output."""

import os
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

from bayeslayer.cli.options import given
from bayeslayer.cli.parser import flag
from bayeslayer.output import tables
from bayeslayer.storage.archive import is_saved_fit
from bayeslayer.utils.errors import InputError

PICTURES = (".png", ".svg", ".pdf")
# Every command's output flags, and the suffixes that each takes. A fit may have any.
OUTPUTS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(
        ["output", "vectors", "layer_table", "diagnostics", "predictive_check"], tables.SUFFIXES
    ),
    **dict.fromkeys(["node_table", "layer_draws"], tables.SUFFIXES),
    **dict.fromkeys(["plot", "matrix_plot"], PICTURES),
    "curves": tables.SUFFIXES + PICTURES,
    "report": (".html", ".htm"),
    "graph": (".graphml", ".xml"),
    "save": (),
}


def protect(args: Namespace, inputs: Iterable[str]) -> None:
    """Refuse an output that would replace one of these files, or join one of these folders."""
    taken = {_identity(path): f"the input {path}" for path in inputs}
    written = set()
    for name, path in given(args, OUTPUTS).items():
        # A fit with further outcomes holds all that the old one did.
        renewed = name == "save" and is_saved_fit(path) and _identity(path) not in written
        if _identity(path) in taken and not renewed:
            raise InputError(
                f"{flag(name)} would overwrite {taken[_identity(path)]}; choose another name."
            )
        if (folder := taken.get(_identity(Path(path).parent))) and _passes_for_layer(path):
            raise InputError(
                f"{flag(name)} would write among the layers of {folder}; choose a place outside "
                "that folder."
            )
        taken[_identity(path)] = f"the file of {flag(name)}"
        written.add(_identity(path))


def _passes_for_layer(path: str) -> bool:
    """Say whether a file in a network's folder is one of its layers, or would be read as one."""
    suffix = Path(path).suffix.lower()
    if suffix in (".html", ".htm", ".json", *PICTURES) or is_saved_fit(path):
        return False
    return os.path.exists(path) or suffix in (*tables.SUFFIXES, ".graphml")


def _identity(path: str | Path) -> str | tuple[int, int]:
    """Return what is the same for all names of one file, whether or not it exists yet."""
    path = os.path.expanduser(path)
    try:
        status = os.stat(path)
    except OSError:
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino
