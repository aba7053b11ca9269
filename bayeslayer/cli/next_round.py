"""The command that a report gives for the next round of tests, which must forget no outcome."""

import shlex
from argparse import Namespace
from collections.abc import Iterator

from bayeslayer.cli import question
from bayeslayer.cli.options import RANKING, given
from bayeslayer.cli.parser import flag

# Outcomes take the place of --missing. The table of --output may by then hold outcomes.
_DROPPED = ("--missing", "--output", "-o")


def next_command(args: Namespace) -> str:
    """Return the command, to which ``--tested FILE`` is still to be added.

    A saved fit holds the outcomes so far, and is saved again. Without one, the command is this
    one over again, with all of its files of outcomes.
    """
    if not args.save:
        return shlex.join(["bayeslayer", *_without_dropped(args)])
    words = ["bayeslayer", "rank", "./" * args.save.startswith("-") + args.save]
    kept = [name for name in RANKING if flag(name) not in _DROPPED]
    for name, value in given(args, [*kept, *question.FLAGS, "encoding", "report", "save"]).items():
        words += [flag(name), *map(str, value if isinstance(value, list) else [value])]
    return shlex.join(words)


def _without_dropped(args: Namespace) -> Iterator[str]:
    rest = iter(args.words)
    for word in rest:
        if word in _DROPPED:
            next(rest)
        elif word.partition("=")[0] not in _DROPPED and word != f"-o{args.output}":
            yield word
