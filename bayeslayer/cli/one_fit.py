"""The fit of a command that takes either a network or a saved fit."""

import os
from argparse import Namespace
from collections.abc import Collection, Hashable

from bayeslayer.cli import inputs, node_inputs, outputs
from bayeslayer.cli.messages import Messages
from bayeslayer.cli.options import FITTING, given, refuse, refuse_unused
from bayeslayer.result import Result, load
from bayeslayer.storage.archive import is_saved_fit
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.settings import Settings

_ALWAYS = ("command", "words", "files", "output", "raw_labels")


def result_of(args: Namespace, own: Collection[str], messages: Messages) -> Result:
    """Open the fit or fit the layer, and add --tested. A saved fit takes only the ``own`` flags."""
    outputs.check_paths(args)
    saved = [path for path in args.files if is_saved_fit(os.path.expanduser(path))]
    if saved and len(args.files) > 1:
        raise InputError(f"{saved[0]} is a saved fit; give it without other files.")
    result = _opened(args, own) if saved else _fitted(args, messages)
    for note in result.notes:
        messages.note(note)
    for warning in result.warnings:
        messages.warning(warning)
    return result


def _opened(args: Namespace, own: Collection[str]) -> Result:
    tested = getattr(args, "tested", None)
    usable = {*_ALWAYS, *own, *(["encoding"] if tested else [])}
    unused = [name for name in vars(args) if name not in usable]
    refuse(args, unused, "is for a network, and does nothing for a saved fit; leave it out")
    result = load(os.path.expanduser(args.files[0]))
    outcomes = inputs.outcomes(args, result.nodes, result.layer) if tested else None
    return result if outcomes is None else result.update(outcomes)


def _fitted(args: Namespace, messages: Messages) -> Result:
    from bayeslayer.fitting.fit import fit
    from bayeslayer.network.multiplex import parts_of

    refuse_unused(args, [Settings(**given(args, FITTING)).model])
    net = node_inputs.network(args)
    inputs.require_layer(args, net)
    layers: list[Hashable] = inputs.layers(args, net) or net.layers
    if len(layers) > 1:
        raise InputError(f"The command {args.command} takes one layer; name it with --layer.")
    layer, known = parts_of(net).resolve(layers[0]), inputs.knowledge(args, net)
    outcomes = inputs.outcomes(args, net.nodes, layer) if getattr(args, "tested", None) else None
    with messages.long_work():
        result = fit(net, layer, **given(args, FITTING), **known)
    return result if outcomes is None else result.update(outcomes)
