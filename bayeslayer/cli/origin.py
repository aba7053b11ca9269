"""The inputs and the command line of this run, for the end of a report."""

import hashlib
import os
import shlex
from argparse import Namespace
from pathlib import Path

from bayeslayer.cli.outputs import input_paths
from bayeslayer.output.report.origin import Origin


def origin(args: Namespace) -> Origin:
    inputs: dict[str, str | None] = {}
    for word in input_paths(args):
        path = Path(os.path.expanduser(word))
        if path.is_dir():
            files = sorted(each for each in path.iterdir() if not each.name.startswith("."))
            own = [
                each for each in files if each.is_file() and each.suffix not in (".html", ".htm")
            ]
            inputs |= {os.path.join(word, each.name): _hash(each) for each in own}
        elif path.exists() or word in getattr(args, "files", []):  # and not a column's name
            inputs[word] = _hash(path)
    return Origin(inputs, shlex.join(["bayeslayer", *args.words]))


def _hash(path: Path) -> str | None:
    if not os.path.isfile(path):  # a dataset, or a pipe that has been read
        return None
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
