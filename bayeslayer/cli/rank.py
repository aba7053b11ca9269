"""``bayeslayer rank``: rank from a saved fit, which may first learn from tested pairs."""

import os
from argparse import Namespace
from contextlib import ExitStack

from bayeslayer.cli import inputs, outputs, question, results
from bayeslayer.cli.interrupt import cleaning_up
from bayeslayer.cli.messages import Messages
from bayeslayer.cli.options import given, refuse
from bayeslayer.result import Result, fitted_of, load
from bayeslayer.storage.archive import is_saved_fit
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.files import locked
from bayeslayer.utils.settings import Settings


def run(args: Namespace, messages: Messages) -> None:
    if not args.tested:
        refuse(args, ["save"], "would only copy the fit; add --tested, or leave it out")
    if not args.tested and not given(args, question.FILES):
        refuse(args, ["encoding"], "is for --tested and the files of nodes and pairs; leave it out")
    outputs.check_paths(args)
    with ExitStack() as saving:
        if args.save:  # locked before it is read, or a batch that is saved meanwhile would be lost
            saving.enter_context(cleaning_up())
            saving.enter_context(locked(args.save, messages.note_now))
        result = _load(os.path.expanduser(args.fit))
        tested = bool(args.tested) or fitted_of(result).outcomes is not None
        results.check(args, Settings(**result.settings), tested)
        chosen = results.choose(args, result.nodes, fitted_of(result).target.names)
        if (outcomes := inputs.outcomes(args, result.nodes, result.layer)) is not None:
            result = result.update(outcomes)
        if args.save:
            outputs.write(args.save, result.save, messages)
    results.present(result, chosen, args, messages)


def _load(path: str) -> Result:
    try:
        return load(path)
    except InputError as error:
        if is_saved_fit(path):
            raise
        raise InputError(f"{error} For a network, use the command predict.") from None
