"""What ``predict`` and ``rank`` both make of a fit."""

from argparse import Namespace
from collections.abc import Callable, Hashable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

import bayeslayer as bl
from bayeslayer.cli import inputs, outputs, question
from bayeslayer.cli.messages import Messages
from bayeslayer.cli.next_round import next_command
from bayeslayer.cli.options import RANKING, Keywords, given, refuse
from bayeslayer.cli.parser import flag
from bayeslayer.explain.attribution import described_groups
from bayeslayer.network.lookup import by_name
from bayeslayer.ranking.options import RankOptions
from bayeslayer.result import Result, fitted_of
from bayeslayer.utils.errors import InputError, check_whole
from bayeslayer.utils.labels import NodeIndex
from bayeslayer.utils.settings import Settings

if TYPE_CHECKING:
    from bayeslayer.output.report.origin import Origin

FILES = ("report", "graph", "vectors", "layer_table", "diagnostics", "predictive_check")
_EXPLAINED_LINKS = 20
_NEGLIGIBLE = 0.001  # a term's share of all terms


class Chosen(NamedTuple):
    """What is read from the flags before any long work, and before any file is replaced."""

    scope: Keywords  # of rank
    pair: list[Hashable]  # of --explain
    origin: "Origin | None"  # of --report


def check(args: Namespace, settings: Settings, tested: bool) -> None:
    """Refuse what a fit with these settings, and with or without outcomes, cannot give."""
    RankOptions(**given(args, RANKING)).check_against(settings, tested)
    if args.interval is not None and not (tested or args.missing or settings.amounts):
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
        unused = [*RANKING, *question.FLAGS]
        refuse(args, unused, "is for the ranking, which --explain replaces; give only one")


def choose(args: Namespace, nodes: list[Hashable], names: tuple[str, ...] = ()) -> Chosen:
    index = by_name(NodeIndex(nodes), names)
    pair = inputs.labels(args.explain or [], index)
    if pair and pair[0] == pair[1]:
        raise InputError(f"--explain names {pair[0]!r} twice; give two different nodes.")
    if args.graph:
        from bayeslayer.output.graphml import check_nodes

        check_nodes(nodes)
    return Chosen(question.scope(args, index), pair, _origin(args) if args.report else None)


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
    ranking = pd.DataFrame()
    if args.report or args.graph or not chosen.pair:
        ranking = result.rank(**given(args, RANKING), **chosen.scope)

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
        from bayeslayer.ranking.graph import reconstructed

        graph = reconstructed(fitted_of(result), ranking)
        outputs.write(args.graph, partial(bl.write_graphml, graph), messages)
    if args.report:
        from bayeslayer.output.report import write_page

        page = partial(write_page, ranking=ranking, evaluation=evaluation, origin=chosen.origin)
        outputs.write(args.report, partial(page, result), messages)
    if chosen.pair:
        _explain(result, chosen.pair, args, messages)
    else:
        show_ranking(ranking, args, messages)


def show_ranking(ranking: pd.DataFrame, args: Namespace, messages: Messages) -> None:
    outputs.show(ranking, args, messages)
    stated = ranking.attrs
    if ranking.empty and args.min_probability:
        messages.note(f"No pair has a probability of {args.min_probability:g} or more.")
    elif ranking.empty and given(args, question.FLAGS):
        messages.note("No pair is left to rank among those asked for.")
    elif ranking.empty:
        messages.note("No pair is left to rank: each is a link already, was tested or is absent.")
    elif "expected_links" in stated:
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


def _origin(args: Namespace) -> "Origin":
    from bayeslayer.cli.origin import origin  # only now, as matplotlib is slow to import

    return origin(args)._replace(next_command=next_command(args))


def _explain(result: Result, pair: list[Hashable], args: Namespace, messages: Messages) -> None:
    """Give the terms as the table, which programs read, and the known links as lines beside it."""
    source, target = pair
    terms = result.explain(source, target)
    if not args.output:
        terms = _folded(terms).rename(described_groups(fitted_of(result)))
    outputs.show(terms, args, messages)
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


def _folded(terms: pd.Series) -> pd.Series:
    """Add the negligible terms up in one line, so that the lines still sum to the score."""
    small = terms.abs() < _NEGLIGIBLE * terms.abs().sum()
    if small.sum() < 2:
        return terms
    rest = pd.Series({f"{small.sum():,} negligible terms": terms[small].sum()}, name=terms.name)
    return pd.concat([terms[~small], rest]).rename_axis(terms.index.name)


def _vectors(result: Result) -> pd.DataFrame:
    s, t = result.node_vectors()
    return pd.concat({"S": s, "T": t}, names=["matrix"]).swaplevel()
