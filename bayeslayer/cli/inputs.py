"""The network, layers and nodes that the flags name."""

import os
from argparse import Namespace
from collections.abc import Hashable, Iterable
from contextlib import suppress

import pandas as pd

from bayeslayer import datasets
from bayeslayer.cli import reading_flags
from bayeslayer.cli.interrupt import cleaning_up
from bayeslayer.cli.options import Keywords, given, refuse
from bayeslayer.cli.overwriting import protect
from bayeslayer.io import read, read_labels, read_pairs
from bayeslayer.io.decoding import tidy
from bayeslayer.io.kinds import labelled_alike
from bayeslayer.io.tested import read_tested
from bayeslayer.network.listed_pairs import node_positions
from bayeslayer.network.lookup import by_name
from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.storage.archive import is_saved_fit
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.labels import NodeIndex, as_list

_DATASET = "dataset:"


def network(args: Namespace) -> Multiplex:
    """Read the network, and refuse an output that would replace one of its files."""
    net = _network(args)
    protect(args, parts_of(net).files)
    return net


def _network(args: Namespace) -> Multiplex:
    if args.undirected:
        refuse(args, ["directed"], "contradicts --undirected; give only one")
    directed = False if args.undirected else args.directed
    for path in args.files:
        if is_saved_fit(os.path.expanduser(path)):
            raise InputError(f"{path} is a saved fit, not a network; use: bayeslayer rank {path}")
        if path.startswith(_DATASET) and not os.path.exists(path):
            if len(args.files) > 1:
                raise InputError(f"{path} is a whole network; give it without other files.")
            refuse(args, reading_flags.OPTIONS, f"does nothing for {path}; leave it out")
            with cleaning_up():  # of a download
                return datasets.load(path.removeprefix(_DATASET), directed)
    options = given(args, reading_flags.OPTIONS)
    if args.columns:
        options["columns"] = _columns(args.columns)
    return read(args.files, directed, **options, **given(args, ["ends"]))


def later_network(args: Namespace, net: Multiplex) -> Multiplex:
    """Read --later as the first network was read, and in its direction."""
    ways = set(map(net.is_directed, net.layers))
    told = {"directed": ways.pop(), "undirected": None} if len(ways) == 1 else {}
    later = network(Namespace(**vars(args) | told | {"files": args.later}))
    return labelled_alike(later, net)


def layers(args: Namespace, net: Multiplex) -> list[Hashable] | None:
    """Return the layers named, or None for all. A layer that is labelled 'all' wins."""
    names = typed(args.layers or [], net.layers)
    if not names or (names == ["all"] and "all" not in net.layers):
        return None
    return list(dict.fromkeys(names))


def require_layer(args: Namespace, net: Multiplex) -> None:
    """Ask for a layer, unless the network has only one."""
    if args.layers is None:
        if len(net.layers) > 1:
            some = ", ".join(map(repr, net.layers[:6]))
            raise InputError(f"Name a layer with --layer, such as {some}.")
        args.layers = net.layers


def knowledge(args: Namespace, net: Multiplex) -> Keywords:
    """Return what the user knows of the target, as arguments of ``fit``."""
    found: Keywords = {}
    if args.similar:
        found["similar"] = typed(args.similar, net.layers)
    index = by_name(parts_of(net).index, parts_of(net).names)
    if unmeasured := listed_nodes(args, "unknown_nodes", index):
        found["unknown_nodes"] = unmeasured
    for name, path in given(args, ["unknown", "absent"]).items():
        found[name] = listed_pairs(path, index, args.encoding)
    return found


def listed_nodes(args: Namespace, name: str, index: NodeIndex) -> list[Hashable]:
    """Return the nodes of the flag --NAME, and then those of --NAME-file."""
    nodes = labels(getattr(args, name) or [], index)
    for path in given(args, [f"{name}_file"]).values():
        nodes += labels(read_labels(path, encoding=args.encoding), index, f"{path}: ")
    return nodes


def listed_pairs(
    path: str, index: NodeIndex, encoding: str | None
) -> list[tuple[Hashable, Hashable]]:
    words = (end for pair in read_pairs(path, encoding=encoding) for end in pair)
    ends = labels(words, index, f"{path}: ")
    return list(zip(ends[::2], ends[1::2], strict=True))


def outcomes(args: Namespace, known: list[Hashable], layer: Hashable) -> pd.DataFrame | None:
    """Return the pairs of all --tested files that have an outcome."""
    tables = [read_tested(path, known, layer, args.encoding) for path in args.tested or []]
    return pd.concat(tables, ignore_index=True) if tables else None


def labels(words: Iterable[str], index: NodeIndex, place: str = "") -> list[Hashable]:
    """Return the label of the node that each word means. ``place`` begins an error."""
    if not (words := list(words)):
        return []
    try:
        return index.take(node_positions(typed(words, index.labels), index))
    except InputError as error:
        raise InputError(f"{place}{error}") from None


def typed(words: Iterable[str], known: Iterable[Hashable]) -> list[Hashable]:
    """Return the label that each word spells, or else the word.

    A fit that was saved from Python may have labels that are not text. A table that we wrote may
    have an apostrophe before a label.
    """
    spelt = {str(label): label for label in sorted(known, key=lambda x: isinstance(x, str))}

    def find(word: str) -> Hashable:
        if word in spelt:
            return spelt[word]
        with suppress(UnicodeError):  # UTF-8 that was typed under an ASCII locale
            word = word.encode(errors="surrogateescape").decode()
        word = tidy(word)
        return spelt.get(word, spelt.get(word.removeprefix("'"), word))

    return [find(word) for word in words]


def _columns(words: list[str]) -> Keywords:
    """Read ROLE=COLUMN. Any other word names the file that the roles after it are for."""
    columns: Keywords = {}
    own = columns
    for word, following in zip(words, [*words[1:], ""], strict=True):
        role, equals, column = word.partition("=")
        if not equals and "=" in following:
            own = columns.setdefault(word, {})
        elif column and role not in own:
            own[role] = None if column == "none" else column
        elif column and role == "layer":
            own[role] = [*as_list(own[role]), column]
        else:
            raise InputError(
                f"--columns holds {word!r}; give each role once, as in layer=kind source=2."
            )
    return columns
