"""``bayeslayer similar``: the other layers, the most alike first."""

from argparse import Namespace

from bayeslayer.cli import inputs, outputs
from bayeslayer.cli.messages import Messages
from bayeslayer.cli.options import given
from bayeslayer.network.simhash import similarity
from bayeslayer.utils.errors import InputError, check_whole


def run(args: Namespace, messages: Messages) -> None:
    for name, value in given(args, ["top", "bits"]).items():
        check_whole(name, value)
    outputs.check_paths(args)
    net = inputs.network(args)
    inputs.require_layer(args, net)
    layer, *others = inputs.typed(args.layers, net.layers)
    if others:
        raise InputError("--layer is given more than once; name one layer.")
    found = similarity(net, layer, **given(args, ["bits", "metric"]))
    if found.empty:
        messages.note("The network has no other layer with links.")
    outputs.show(found.iloc[: args.top], args, messages)
