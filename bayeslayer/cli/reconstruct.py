"""``bayeslayer reconstruct``: complete a layer many times, and summarise the completed layers."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

import bayeslayer as bl
from bayeslayer.cli import outputs, whole_flags
from bayeslayer.cli.messages import Messages
from bayeslayer.cli.one_fit import result_of
from bayeslayer.cli.options import given
from bayeslayer.reconstruction.missing import share_range
from bayeslayer.reconstruction.pairs import labelled
from bayeslayer.reconstruction.whole import DRAWS, Reconstruction, parts_of_whole
from bayeslayer.result import fitted_of
from bayeslayer.utils.errors import InputError, check_between, check_whole
from bayeslayer.utils.files import atomic_write

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def run(args: Namespace, messages: Messages) -> None:
    if args.missing is None:
        raise InputError(
            "Say with --missing what share of the links you believe to be missing, such as 0.3, "
            "or a range such as 0.2 0.4."
        )
    shares = share_range(args.missing[0] if len(args.missing) == 1 else args.missing)
    draws, seed = DRAWS if args.samples is None else args.samples, args.seed or 0
    check_whole("samples", draws)
    check_whole("seed", seed, least=0)
    if args.interval is not None:
        check_between("interval", args.interval, 0, 1)
    fitted = fitted_of(result_of(args, whole_flags.OF_COMPLETION, messages))
    if args.graph:
        from bayeslayer.output.graphml import check_nodes

        check_nodes(fitted.target.index.labels)
    settings = replace(fitted.settings, progress=args.progress is None)
    whole, interval = (
        Reconstruction(replace(fitted, settings=settings), shares),
        given(args, ["interval"]),
    )
    with messages.long_work():
        table = whole.summary(draws, seed, **interval)

    # Files come first, so that a reader who closes the pipe early costs none of them.
    if args.node_table:
        outputs.write_table(whole.nodes(draws, seed, **interval), args.node_table, args, messages)
    if args.layer_draws:
        outputs.write_table(_added_links(whole, draws, seed), args.layer_draws, args, messages)
    if args.graph:
        outputs.write(args.graph, partial(bl.write_graphml, whole.sample(1, seed)[0]), messages)
    if args.plot:
        _save(partial(bl.plots.statistics, whole, draws, seed), args.plot, messages)
    if args.matrix_plot:
        _save(partial(bl.plots.matrix, whole), args.matrix_plot, messages)
    outputs.show(table, args, messages)
    for note in table.attrs["notes"]:
        messages.note(note)


def _added_links(whole: Reconstruction, draws: int, seed: int) -> pd.DataFrame:
    fitted, added = parts_of_whole(whole)
    layers = added(draws, seed)
    table = labelled(fitted.target, *np.divmod(np.concatenate(layers), fitted.target.n_nodes))
    table.insert(0, "draw", np.repeat(np.arange(draws) + 1, [*map(len, layers)]))
    return table


def _save(draw: Callable[[], "Figure"], path: str, messages: Messages) -> None:
    figure = draw()

    def write(path: str) -> None:
        with atomic_write(path) as file:
            figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=150)

    outputs.write(path, write, messages)
