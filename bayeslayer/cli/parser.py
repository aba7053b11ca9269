"""The commands and their flags. A flag that is not given is None, and the library decides."""

import argparse
import difflib
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NoReturn, cast

from bayeslayer import __version__
from bayeslayer.cli import evaluation_flags, node_flags, reading_flags, whole_flags
from bayeslayer.cli.dashes import shielded, unshielded
from bayeslayer.ranking.options import RANKINGS, TOP, RankOptions
from bayeslayer.utils import settings
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.settings import Settings

Add = Callable[..., None]  # adds a flag: its names, its value, its help and argparse's options

_ODD_FLAGS = {
    "n_jobs": "--jobs",
    "layers": "--layer",
    "progress": "--no-progress",
    "refine": "--no-refine",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(
            f"{message[0].upper()}{message[1:].rstrip('.')}. See '{self.prog} --help'."
        )

    def parse_known_args(  # type: ignore[override]
        self, args: Iterable[str] | None = None, namespace: argparse.Namespace | None = None
    ) -> tuple[argparse.Namespace, list[str]]:
        """Refuse a stray word here, where the command and so its flags are known."""
        words = [*shielded(args or [], self._option_string_actions)]
        found, strays = super().parse_known_args(words, namespace)
        for word in strays:
            if not word.startswith("-"):
                self.error(f"{word!r} belongs to no flag; put quotes around a label with spaces")
            word = word.partition("=")[0]
            near = difflib.get_close_matches(word, self._option_string_actions, 1, cutoff=0.7)
            self.error(f"there is no flag {word} here" + "".join(f"; try {x}" for x in near))
        return found, strays


class _Shapes(argparse.Action):
    """Collect words such as w=1 in a dictionary."""

    def __call__(
        self, parser: object, namespace: argparse.Namespace, words: object, flag: object = None
    ) -> None:
        shapes = getattr(namespace, self.dest) or {}
        for word in cast(list[str], words):
            site, _, shape = word.partition("=")
            if not site or not shape or site in shapes:
                raise argparse.ArgumentError(self, f"got {word!r}; give each site once, as in w=1")
            try:
                shapes[site] = _number(shape)
            except argparse.ArgumentTypeError as error:
                raise argparse.ArgumentError(self, str(error)) from None
        setattr(namespace, self.dest, shapes)


def flag(name: str) -> str:
    """Return the flag of an option."""
    return _ODD_FLAGS.get(name, "--" + name.replace("_", "-"))


def with_flag(message: str, options: Collection[str]) -> str:
    """Turn the library's 'n_components is 0' into '--n-components is 0'."""
    start = re.match(r"\w+(?= is | does )", message)
    return flag(start[0]) + message[start.end() :] if start and start[0] in options else message


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="bayeslayer",
        description="Find the missing links in one layer of a multilayer network.",
        epilog="Try: bayeslayer predict dataset:sample --layer binding",
        allow_abbrev=False,  # one that works today would break when a flag is added
    )
    parser.add_argument("--version", action="version", version=f"bayeslayer {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, (summary, operand, groups) in {
        "predict": (
            "rank the links that a layer is most likely missing",
            "FILE [--layer NAME]",
            (
                *(_network, _target, _nodes, _ranking, _rounds, _fit_files),
                *(_prediction, _fitting, _sampling, _reading),
            ),
        ),
        "rank": (
            "rank from a saved fit, without refitting",
            "FIT",
            (_saved, _ranking, _rounds, _fit_files),
        ),
        "reconstruct": (
            "fill in a layer's missing links many times, and summarise the completed layers",
            "FILE|FIT --missing X [--layer NAME]",
            (_network_or_fit, _completion, _one_target, _nodes, _fitting, _sampling, _reading),
        ),
        "audit": (
            "list the known links that the rest of the network supports least",
            "FILE|FIT [--layer NAME]",
            (_network_or_fit, _audit, _one_target, _nodes, _fitting, _sampling, _reading),
        ),
        "evaluate": (
            "hide links, refit, and measure how well each model finds them",
            "FILE",
            (_network, _target, _nodes, _evaluation, _fitting, _sampling, _reading),
        ),
        "info": ("list a network's layers and their sizes", "FILE", (_network, _nodes, _reading)),
        "similar": (
            "list the layers most like one layer",
            "FILE --layer NAME",
            (_network, _comparison, _reading),
        ),
        "datasets": ("list the networks that dataset:NAME loads", "", ()),
    }.items():
        command = commands.add_parser(
            name,
            prog=f"bayeslayer {name}",
            usage=" ".join(filter(None, ["%(prog)s", operand, "[flags]"])),
            help=summary,
            description=f"{summary.capitalize()}.",
            allow_abbrev=False,
        )
        _output(command)
        for add in groups:
            add(command)
    return parser


def _group(command: argparse.ArgumentParser, title: str) -> Add:
    """Return a function that adds a flag, with its help, under ``title``."""
    add_argument: Callable[..., object] = command.add_argument_group(title).add_argument

    def add(flags: str, value: str | Sequence[str] | None, text: str, **options: object) -> None:
        if value is None:
            options.setdefault("action", "store_true")
        elif isinstance(value, str):
            options |= {
                "metavar": value,
                "type": {"N": _whole, "X": _number}.get(value, unshielded),
            }
        else:
            options["choices"] = value
        if options.get("nargs") == "+":
            options.setdefault("action", "extend")
        add_argument(*flags.split(), help=text, default=None, **options)

    return add


def _whole(word: str) -> int:
    try:
        return int(word)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{word!r} is no whole number") from None


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{word!r} is no number; write one like 0.2") from None


def _defaults(name: str) -> str:
    """Return a default as the help shows it, for each model or sampler where they differ."""
    tables = settings.MODELS | settings.ENGINES
    each = {key: table[name] for key, table in tables.items() if name in table}
    if len(set(each.values())) > 1:
        return f"(default: {', '.join(f'{key} {value}' for key, value in each.items())})"
    owner = Settings if hasattr(Settings, name) else RankOptions()
    return f"(default: {next(iter(each.values()), getattr(owner, name))})"


def _network(command: argparse.ArgumentParser) -> None:
    text = "a network: one file, a folder or several files with a layer each, or dataset:NAME"
    command.add_argument("files", metavar="FILE", nargs="+", help=text)


def _saved(command: argparse.ArgumentParser) -> None:
    command.add_argument("fit", metavar="FIT", type=unshielded, help="a file from predict --save")
    command.add_argument("--encoding", metavar="NAME", type=unshielded, help="of the other files")


def _network_or_fit(command: argparse.ArgumentParser) -> None:
    text = "a network, as for predict, or a fit from predict --save"
    command.add_argument("files", metavar="FILE|FIT", nargs="+", help=text)


def _output(command: argparse.ArgumentParser) -> None:
    add = _group(command, "the table")
    add("--output -o", "FILE", "write it to a .csv, .tsv, .json or .xlsx file instead")
    add("--raw-labels", None, "in CSV and TSV, put no apostrophe before a label such as =1+1")


def _reading(command: argparse.ArgumentParser) -> None:
    reading_flags.add_flags(_group(command, reading_flags.TITLE))


def _target(command: argparse.ArgumentParser) -> None:
    add = _group(command, "the layer")
    add("--layer", "NAME", "a label, a number, or 'all'", dest="layers", action="append")
    add("--layers", "NAME", "several layers", nargs="+")
    add("--similar", "NAME", "the only layers to borrow from; a new layer needs them", nargs="+")
    add("--unknown", "FILE", "pairs that were never measured")
    add("--unknown-nodes", "NODE", "nodes none of whose pairs were measured", nargs="+")
    add("--unknown-nodes-file", "FILE", "the same, with one node a line")
    add("--jobs --n-jobs", "N", "fits to run at once (default: one a core)", dest="n_jobs")


def _nodes(command: argparse.ArgumentParser) -> None:
    node_flags.add_flags(_group(command, node_flags.TITLE))


def _hashing(add: Add) -> None:
    add("--bits", "N", f"the length of the SimHash digests {_defaults('bits')}")
    add("--metric", settings.METRICS, f"how digests are compared {_defaults('metric')}")


def _comparison(command: argparse.ArgumentParser) -> None:
    add = _group(command, "similarity")
    add("--layer", "NAME", "a label or a number", dest="layers", action="append")
    add("--top", "N", "how many layers to list (default: all)")
    _hashing(add)


def _prediction(command: argparse.ArgumentParser) -> None:
    add = _group(command, "the prediction")
    add("--model", [*settings.MODELS], _defaults("model"))
    add("--amounts", None, "learn from the weights how large each missing link would be")
    add("--absent", "FILE", "pairs confirmed to be no link, which are never ranked")
    add("--hidden", "X", "add to --report an evaluation that hides these shares", nargs="+")
    add("--repeats", "N", "random splits in that evaluation")


def _fitting(command: argparse.ArgumentParser) -> None:
    add = _group(command, "fitting")
    add("--inference", [*settings.ENGINES], f"all but map give intervals {_defaults('inference')}")
    add("--no-refine", None, "leave out the second stage", dest="refine", action="store_false")
    add("--n-components", "N", f"the number of groups, K {_defaults('n_components')}")
    add("--n-similar", "N", f"similar layers that get a weight {_defaults('n_similar')}")
    add("--priors", "SITE=SHAPE", "Gamma shapes, as in w=1 s=0.5", nargs="+", action=_Shapes)
    add("--counts", None, "weights are counts; otherwise any positive weight is one link")
    _hashing(add)
    add("--empty-rate", "X", f"the paper's prior rate of an empty pair {_defaults('empty_rate')}")
    add("--max-iter", "N", f"the most steps of EM {_defaults('max_iter')}")
    add("--tol", "X", f"the relative rise at which EM stops {_defaults('tol')}")
    add("--restarts", "N", f"random starts of EM {_defaults('restarts')}")
    add("--seed", "N", f"the seed of every random choice {_defaults('seed')}")
    add("--no-progress", None, "show no progress bar", dest="progress", action="store_false")


def _sampling(command: argparse.ArgumentParser) -> None:
    add = _group(command, "sampling (with --inference gibbs, nuts or svi)")
    add("--chains", "N", _defaults("chains"))
    add("--warmup", "N", f"iterations before the first draw {_defaults('warmup')}")
    add("--draws", "N", f"draws kept from each chain {_defaults('draws')}")
    add("--thin", "N", f"iterations for each draw kept {_defaults('thin')}")
    add("--target-accept", "X", f"the acceptance rate for NUTS {_defaults('target_accept')}")


def _ranking(command: argparse.ArgumentParser) -> None:
    add = _group(command, "ranking")
    usual = f"(default: {TOP}, but all under --pairs, --per-node or --min-probability)"
    add("--top", "N", f"how many pairs to list {usual}")
    add("--by", RANKINGS, f"lower: safe bets; upper: long shots {_defaults('by')}")
    for name, word in (("nodes", "with"), ("sources", "from"), ("targets", "to")):
        add(f"--{name}", "NODE", f"only pairs {word} one of these nodes, by id or name", nargs="+")
        add(f"--{name}-file", "FILE", "the same, with one node a line")
    add("--pairs", "FILE", "only these pairs, and by default all of them", action="append")
    add("--exclude", "FILE", "never these pairs; the fit stays as it is", action="append")
    add("--per-node", "N", "the best N pairs of each of --nodes, --sources or --targets, or of all")
    add("--min-probability", "X", "every pair of at least this probability")
    add("--missing", "X", "the share of links believed missing; adds a probability")
    add("--interval", "X", f"the probability that an interval holds {_defaults('interval')}")
    add("--explain", "NODE", "one pair's terms and the links behind it, not the ranking", nargs=2)


def _rounds(command: argparse.ArgumentParser) -> None:
    add = _group(command, "rounds of experiments")
    add("--tested", "FILE", "earlier rankings, with a column outcome: yes, no or blank", nargs="+")
    add("--save", "FILE", "save the fit with its outcomes, for the command rank")


def _fit_files(command: argparse.ArgumentParser) -> None:
    add = _group(command, "more files (tables are .csv, .tsv, .json or .xlsx)")
    add("--report", "FILE.html", "a page to sort, search and choose pairs from, with their reasons")
    add("--graph", "FILE.graphml", "the layer with its observed and predicted links")
    add("--vectors", "FILE", "the node vectors S and T")
    add("--layer-table", "FILE", "how much each other layer explains")
    add("--diagnostics", "FILE", "a sampler's convergence")
    add("--predictive-check", "FILE", "the layer beside layers simulated from a sampled fit")
    add("--replicates", "N", "how many layers that check simulates")


def _evaluation(command: argparse.ArgumentParser) -> None:
    evaluation_flags.add_flags(_group(command, evaluation_flags.TITLE))


def _one_target(command: argparse.ArgumentParser) -> None:
    whole_flags.add_target_flags(_group(command, "the layer"))


def _completion(command: argparse.ArgumentParser) -> None:
    whole_flags.add_completion_flags(_group(command, "the completed layers"))


def _audit(command: argparse.ArgumentParser) -> None:
    whole_flags.add_audit_flags(_group(command, "the audit"))
