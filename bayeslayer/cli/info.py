"""``bayeslayer info``: what a file was read as."""

from argparse import Namespace

from bayeslayer.cli import node_inputs, outputs
from bayeslayer.cli.messages import Messages
from bayeslayer.utils.errors import counted

_ROLES = {
    "kind": "kind",
    "layer": "layer",
    "categories": "categorical attribute",
    "numbers": "numeric attribute",
    "similarity": "similarity",
    "names": "column of names",
    "pair numbers": "numeric pair data",
    "pair categories": "categorical pair data",
    "carried": "unused node column",
}


def run(args: Namespace, messages: Messages) -> None:
    outputs.check_paths(args)
    net = node_inputs.network(args)
    table = net.summary().astype({"number": "Int64"})  # a layer may have no number
    sizes = {"node": len(net.nodes), "layer": len(table), "link": table["links"].sum()}
    messages.say(", ".join(counted(size, noun) for noun, size in sizes.items()))
    for name, role, nodes, detail in net.node_summary().itertuples(index=False):
        messages.say(f"{_ROLES[role]} {name!r}: {counted(nodes, 'node')}; {detail}")
    outputs.show(table, args, messages)
