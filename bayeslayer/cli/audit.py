"""``bayeslayer audit``: the known links that the rest of the network supports least."""

from argparse import Namespace

from bayeslayer.cli import outputs
from bayeslayer.cli.messages import Messages
from bayeslayer.cli.one_fit import result_of
from bayeslayer.cli.options import given
from bayeslayer.utils.errors import check_whole


def run(args: Namespace, messages: Messages) -> None:
    if args.top is not None:
        check_whole("top", args.top)
    table = result_of(args, ["top"], messages).audit(**given(args, ["top"]))
    outputs.show(table, args, messages)
    for note in table.attrs["notes"]:
        messages.note(note)
