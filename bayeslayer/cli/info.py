"""``bayeslayer info``: what a file was read as."""

from argparse import Namespace

from bayeslayer.cli import inputs, outputs
from bayeslayer.cli.messages import Messages
from bayeslayer.support.errors import counted


def run(args: Namespace, messages: Messages) -> None:
    outputs.check_paths(args)
    net = inputs.network(args)
    table = net.summary().astype({"number": "Int64"})  # a layer may have no number
    sizes = {"node": len(net.nodes), "layer": len(table), "link": table["links"].sum()}
    messages.say(", ".join(counted(size, noun) for noun, size in sizes.items()))
    outputs.show(table, args, messages)
