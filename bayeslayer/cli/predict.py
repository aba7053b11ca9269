"""``bayeslayer predict``: fit a layer, or several, and rank the missing links."""

from argparse import Namespace
from collections.abc import Hashable

import pandas as pd

from bayeslayer.cli import inputs, node_inputs, outputs, question, results
from bayeslayer.cli.messages import Messages
from bayeslayer.cli.options import FITTING, RANKING, Keywords, given, jobs, refuse, refuse_unused
from bayeslayer.fitting.fit import fit
from bayeslayer.network.lookup import by_name
from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.network.target import describe_target
from bayeslayer.result import Result
from bayeslayer.utils.errors import counted
from bayeslayer.utils.settings import ENGINES, Settings

_FOR_ONE_LAYER = (
    *("similar", "unknown", "unknown_nodes", "unknown_nodes_file", "absent", "explain"),
    *("tested", "save", *results.FILES),
)


def run(args: Namespace, messages: Messages) -> None:
    settings = Settings(**given(args, FITTING))
    results.check(args, settings, tested=bool(args.tested))
    if args.report is None:
        refuse(
            args, ["hidden", "repeats"], "is for --report; add that, or use the command evaluate"
        )
    if args.hidden is None:
        refuse(args, ["repeats"], "is for the evaluation that --hidden adds; give that too")
    outputs.check_paths(args)
    net = node_inputs.network(args)
    inputs.require_layer(args, net)
    layers = inputs.layers(args, net)
    if layers and len(layers) == 1:
        _one_layer(net, layers[0], settings, args, messages)
    else:
        _many_layers(net, layers, settings, args, messages)


def _many_layers(
    net: Multiplex,
    layers: list[Hashable] | None,
    settings: Settings,
    args: Namespace,
    messages: Messages,
) -> None:
    from bayeslayer.fitting.batch import rank_layers  # joblib is slow to import

    refuse(args, _FOR_ONE_LAYER, "is for a single layer; name one with --layer, or leave it out")
    refuse_unused(args, [settings.model])
    parts = parts_of(net)
    scope = question.scope(args, by_name(parts.index, parts.names))
    options = given(args, FITTING + RANKING) | scope
    with messages.long_work():
        ranking = rank_layers(net, layers, n_jobs=jobs(args), **options)
    results.show_ranking(ranking, args, messages)


def _one_layer(
    net: Multiplex, layer: Hashable, settings: Settings, args: Namespace, messages: Messages
) -> None:
    if args.hidden is None:
        refuse(args, ["n_jobs"], "is for many fits, as under --layer all; leave it out")
    known, chosen = (
        inputs.knowledge(args, net),
        results.choose(args, net.nodes, parts_of(net).names),
    )
    target = describe_target(net, layer, settings.counts, **known)
    models = [settings.model]
    if not target.n_links and args.similar:
        refuse(args, ["missing"], f"needs a layer with links, and {layer!r} has none; leave it out")
        models += ["paper"] * (settings.model == "adaptive")  # whose flags such a layer once took
    refuse_unused(args, models)
    outcomes = inputs.outcomes(args, net.nodes, target.name)

    evaluation = _evaluation(net, layer, known, args, messages) if args.hidden else None
    with messages.long_work():
        result = fit(net, layer, **given(args, FITTING), **known)
    if args.empty_rate is not None and result.settings["model"] != "paper":
        messages.note("--empty-rate was not used; it is for --model paper.")
    if outcomes is not None:
        result = result.update(outcomes)
    if args.save:
        outputs.write(args.save, result.save, messages)
    if result.settings["inference"] != "map":
        messages.say(_convergence(result))
    results.present(result, chosen, args, messages, evaluation)


def _evaluation(
    net: Multiplex, layer: Hashable, known: Keywords, args: Namespace, messages: Messages
) -> pd.DataFrame:
    """Compare MAP fits of every model, for the report."""
    from bayeslayer.evaluation.evaluate import evaluate

    left_out = {"model", "amounts", "inference", "absent"}.union(*ENGINES.values())
    options = given(args, ["hidden", "repeats", *FITTING]) | known
    options = {name: value for name, value in options.items() if name not in left_out}
    with messages.long_work():
        return evaluate(net, [layer], curves=True, n_jobs=jobs(args), **options)


def _convergence(result: Result) -> str:
    table, settings = result.diagnostics(), result.settings
    start = f"{settings['inference']}: {counted(settings['chains'], 'chain')}"
    if settings["inference"] == "svi":
        settled = table["converged"].sum()
        return f"{start} of {settings['warmup']:,} steps; the ELBO settled in {settled}."
    divergences = f", {counted(table['divergences'].iloc[0], 'divergence')}"
    return (
        f"{start} of {settings['draws']:,} draws; R-hat at most {table['r_hat'].max():.3f}, at "
        f"least {table['ess_bulk'].min():,.0f} effective draws"
        f"{divergences if settings['inference'] == 'nuts' else ''}."
    )
