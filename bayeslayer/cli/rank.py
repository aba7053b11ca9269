"""``bayeslayer rank``: rank from a saved fit."""

import os
from argparse import Namespace

from bayeslayer.cli import outputs, results
from bayeslayer.cli.messages import Messages
from bayeslayer.result import load
from bayeslayer.storage.archive import is_saved_fit
from bayeslayer.support.errors import InputError
from bayeslayer.support.settings import Settings


def run(args: Namespace, messages: Messages) -> None:
    outputs.check_paths(args)
    path = os.path.expanduser(args.fit)
    try:
        result = load(path)
    except InputError as error:
        if is_saved_fit(path):
            raise
        raise InputError(f"{error} For a network, use the command predict.") from None
    results.check(args, Settings(**result.settings))
    chosen = results.choose(args, result.nodes)
    results.present(result, chosen, args, messages)
