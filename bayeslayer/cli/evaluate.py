"""``bayeslayer evaluate``: measure the models on hidden links."""

from argparse import Namespace
from functools import partial
from pathlib import Path

import pandas as pd

import bayeslayer as bl
from bayeslayer.cli import evaluation_flags, inputs, node_inputs, outputs
from bayeslayer.cli.messages import Messages
from bayeslayer.cli.options import FITTING, given, jobs, refuse, refuse_unused
from bayeslayer.cli.overwriting import PICTURES
from bayeslayer.evaluation.evaluate import evaluate, settings_of
from bayeslayer.evaluation.grading import CURVES
from bayeslayer.utils.files import atomic_write
from bayeslayer.utils.settings import MODELS


def run(args: Namespace, messages: Messages) -> None:
    settings_of(given(args, FITTING))
    models = args.models or [*MODELS]
    emptied = "adaptive" in models and 1 in (args.hidden or ())  # a sampler then gets "paper"
    refuse_unused(args, [*models, "paper"] if emptied else models)
    if args.later or args.cutoff:
        refuse(args, evaluation_flags.RANDOM, "does nothing on links found later; leave it out")
    if args.cutoff is None:
        refuse(args, ["dates"], "needs the last date to fit; add --cutoff")
    outputs.check_paths(args)
    net = node_inputs.network(args)
    options = given(args, [*evaluation_flags.OPTIONS, *FITTING]) | inputs.knowledge(args, net)
    layers = inputs.layers(args, net)
    if args.later:
        options["later"] = inputs.later_network(args, net)
    with messages.long_work():
        table = evaluate(net, layers, curves=bool(args.curves), n_jobs=jobs(args), **options)
    if args.curves:
        if Path(args.curves).suffix.lower() in PICTURES:
            outputs.write(args.curves, partial(_draw, table), messages)
        else:
            points = table.filter(["layer", "hidden", "model", "repeat", *CURVES])
            outputs.write_table(points, args.curves, args, messages)
        table = table.drop(columns=list(CURVES))
    outputs.show(table, args, messages)


def _draw(table: pd.DataFrame, path: str) -> None:
    figure = bl.plots.curves(table)
    with atomic_write(path) as file:
        figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=150)
