"""The ``bayeslayer`` command. docs/cli.md describes it.

``parser`` turns the words into options, and the module named after the command runs it. Nothing
here or in ``parser`` imports NumPy, so that ``--help`` answers at once.
"""

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from bayeslayer.cli import compilation_cache, interrupt
from bayeslayer.cli.messages import Messages
from bayeslayer.cli.parser import build_parser, with_flag
from bayeslayer.utils.errors import InputError

__all__ = ["main"]

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # at 700, collecting takes a tenth of the imports' time
_FITTING_COMMANDS = {"predict", "evaluate", "reconstruct", "audit"}
_BAD_INPUT = 2
_CLOSED_PIPE = 141  # what a shell reports of a program that SIGPIPE ended


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. Without ``argv``, it is the whole process."""
    if argv is not None:
        return _status(argv)
    interrupt.install()
    # A fit makes thousands of small products, between which more threads of BLAS only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", os.environ.get("OMP_NUM_THREADS", "1"))
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if set(sys.argv[1:2]) & _FITTING_COMMANDS:
        compilation_cache.install()
    status = _status(sys.argv[1:])
    gc.freeze()  # spares the exit a walk over every object that JAX and pandas made
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:  # or else Python tries again at the exit, and complains
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return status


def _status(argv: Sequence[str]) -> int:
    messages, given = Messages(), {}
    try:
        args = build_parser().parse_args(argv)
        given = dict(vars(args))
        args.words = list(argv)  # for a report to quote
        with messages.catching_warnings():
            import_module(f"{__name__}.{args.command}").run(args, messages)
    except SystemExit:  # argparse has printed the help or the version
        return 0
    except InputError as error:
        messages.error(with_flag(str(error), given))
        return _BAD_INPUT
    except MemoryError:
        messages.error("The memory ran out; use a smaller network, or lower --top or --draws.")
        return _BAD_INPUT
    except BrokenPipeError:
        return _CLOSED_PIPE
    except KeyboardInterrupt:
        return interrupt.STATUS
    return 0
