"""What ``predict`` and ``rank`` both make of a fit."""

from argparse import Namespace
from collections.abc import Callable, Hashable
from functools import partial
from typing import NamedTuple

import pandas as pd

import bayeslayer as bl
from bayeslayer.cli import inputs, outputs
from bayeslayer.cli.messages import Messages
from bayeslayer.cli.options import RANKING, given, refuse
from bayeslayer.cli.parser import flag
from bayeslayer.result import Result, fitted_of
from bayeslayer.utils.errors import InputError, check_whole
from bayeslayer.utils.settings import RankOptions, Settings

FILES = ("report", "graph", "vectors", "layer_table", "diagnostics", "predictive_check")
_EXPLAINED_LINKS = 20


class Chosen(NamedTuple):
    """The nodes of --nodes and of --explain."""

    nodes: list[Hashable] | None
    pair: list[Hashable] | None


def check(args: Namespace, settings: Settings, tested: bool) -> None:
    """Refuse what a fit with these settings, and with or without outcomes, cannot give."""
    RankOptions(**given(args, RANKING)).check_against(settings, tested)
    if args.interval is not None and not tested and args.missing is None:
        settings.require_draws(flag("interval"))
    for name in given(args, ["diagnostics", "predictive_check"]):
        settings.require_draws(flag(name))
    if settings.model == "mle":
        refuse(args, ["layer_table"], "would be empty, as mle uses no other layer; leave it out")
    if args.predictive_check is None:
        refuse(args, ["replicates"], "is for --predictive-check; add that, or leave it out")
    elif args.replicates is not None:
        check_whole("replicates", args.replicates)
    if args.explain and not (args.report or args.graph):
        unused = [*RANKING, "nodes", "nodes_file"]
        refuse(args, unused, "is for the ranking, which --explain replaces; give only one")


def choose(args: Namespace, nodes: list[Hashable]) -> Chosen:
    pair = inputs.nodes(args, "explain", nodes)
    if pair and pair[0] == pair[1]:
        raise InputError(f"--explain names {pair[0]!r} twice; give two different nodes.")
    if args.graph:
        from bayeslayer.output.graphml import check_nodes

        check_nodes(nodes)
    return Chosen(inputs.nodes(args, "nodes", nodes), pair)


def present(
    result: Result,
    chosen: Chosen,
    args: Namespace,
    messages: Messages,
    evaluation: pd.DataFrame | None = None,
) -> None:
    for note in result.notes:
        messages.note(note)
    for warning in result.warnings:
        messages.warning(warning)
    options = given(args, RANKING)
    ranking = pd.DataFrame()
    if args.report or not chosen.pair:
        ranking = result.rank(nodes=chosen.nodes, **options)

    # Files come first, so that a reader who closes the pipe early costs none of them.
    tables: dict[str, Callable[[], pd.DataFrame]] = {
        "vectors": partial(_vectors, result),
        "layer_table": result.explain_layers,
        "diagnostics": partial(result.diagnostics, **given(args, ["top"])),
        "predictive_check": partial(result.predictive_check, **given(args, ["replicates"])),
    }
    for name, path in given(args, tables).items():
        outputs.write_table(tables[name](), path, args, messages)
    if args.graph:
        graph = result.to_networkx(nodes=chosen.nodes, **options)
        outputs.write(args.graph, partial(bl.write_graphml, graph), messages)
    if args.report:
        _report(result, ranking, evaluation, args, messages)
    if chosen.pair:
        _explain(result, chosen.pair, args, messages)
    else:
        show_ranking(ranking, args, messages)


def show_ranking(ranking: pd.DataFrame, args: Namespace, messages: Messages) -> None:
    outputs.show(ranking, args, messages)
    if ranking.empty:
        messages.note("No pair is left to rank: each is a link already, was tested or is absent.")
        return
    stated = ranking.attrs
    if "expected_links" in stated:
        low, high = stated["expected_interval"]
        basis = "by the outcomes so far"
        if stated["missing"] is not None:
            basis = f"if {100 * stated['missing']:g}% of the links are missing"
        listed = f"among these {len(ranking):,} pairs" if len(ranking) > 1 else "in this one pair"
        messages.say(
            f"Expect about {stated['expected_links']:,.1f} true links {listed} "
            f"({100 * stated['interval']:g}% interval: {low:,} to "
            f"{high:,}), {basis}."
        )
    for note in stated["notes"]:
        messages.note(note)


def _report(
    result: Result,
    ranking: pd.DataFrame,
    evaluation: pd.DataFrame | None,
    args: Namespace,
    messages: Messages,
) -> None:
    from bayeslayer.cli.origin import origin  # only now, as matplotlib is slow to import
    from bayeslayer.output.report import write_page

    write = partial(write_page, result, ranking=ranking, evaluation=evaluation, origin=origin(args))
    outputs.write(args.report, write, messages)


def _explain(result: Result, pair: list[Hashable], args: Namespace, messages: Messages) -> None:
    """Give the terms as the table, which programs read, and the known links as lines beside it."""
    source, target = pair
    outputs.show(result.explain(source, target), args, messages)
    layer = fitted_of(result).target
    if not layer.blocks.hold(*layer.index.positions(pair).reshape(2, 1)).all():
        messages.note(f"Layer {layer.name!r} does not join the kinds of this pair, so it scores 0.")
        return
    try:
        clues = result.support(source, target, _EXPLAINED_LINKS).drop_duplicates("clue")
    except InputError as error:  # an old saved fit
        messages.note(str(error))
        return
    heading = "The known links behind it, strongest first:"
    messages.say(heading if len(clues) else "No known link near this pair speaks for it.")
    for number, detail in zip(clues["clue"], clues["detail"], strict=True):
        messages.say(f"{number:3}. {detail}")


def _vectors(result: Result) -> pd.DataFrame:
    s, t = result.node_vectors()
    return pd.concat({"S": s, "T": t}, names=["matrix"]).swaplevel()
