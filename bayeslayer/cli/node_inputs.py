"""The network with the data on nodes and pairs that the flags name."""

import os
import warnings
from argparse import Namespace
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from bayeslayer.cli import inputs
from bayeslayer.cli.options import given, refuse
from bayeslayer.cli.parser import flag
from bayeslayer.io.options import Options
from bayeslayer.io.source import unpacked_name
from bayeslayer.io.tables.data_on_pairs import read_pair_table
from bayeslayer.io.tables.node_tables import read_node_table
from bayeslayer.network.kinds import asks_for_kinds
from bayeslayer.network.multiplex import Multiplex, parts_of, warn_of_undeclared_kinds
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.labels import examples, unknown_label

_TABLES = ("kinds", "names", "attributes")
_NAMING_NODES = ("nodes", "sources", "targets", "unknown_nodes", "explain")
_SIMILARITIES = {"node_similarity": None, "node_distance": True}


def network(args: Namespace) -> Multiplex:
    if not given(args, ["kinds", "attributes", "pair_data", *_SIMILARITIES]):
        refuse(args, ["add_nodes"], "is for the labels of a node table; give one, or leave it out")
    with warnings.catch_warnings(record=True) as caught:
        net = _described(args)
    for each in caught:  # a note that a later flag has answered would only mislead
        if not asks_for_kinds(str(each.message)) or str(each.message) in net.notes:
            warnings.warn(each.message, stacklevel=1)
    warn_of_undeclared_kinds(net)
    return net


def _described(args: Namespace) -> Multiplex:
    net, add = inputs.network(args), bool(args.add_nodes)
    if args.ends:
        net = net.with_kinds(ends=tuple(args.ends))
    for word, table in _tables(args, "kinds", net):
        with _naming(word):
            net = net.with_kinds(table, add_nodes=add)
    for word, table in _tables(args, "attributes", net):
        with _naming(word):
            net = net.with_attributes(table, add_nodes=add)
    for option, distance in _SIMILARITIES.items():
        for word in getattr(args, option) or []:
            name, file = _named_file(word)
            table = _read(file, net, args)
            with _naming(file):
                net = net.with_node_similarity(name, table, distance=distance, add_nodes=add)
    for title, file, table in _pair_tables(args, net):
        with _naming(file):
            net = net.with_pair_data(table, title, add_nodes=add)
    for word, table in _tables(args, "names", net):
        with _naming(word):
            net = net.with_names(table)
    _require_added(args, net)
    joins: dict[Hashable, list[tuple[str, str]]] = {}
    for layer, source, target in args.joins or []:
        joins.setdefault(inputs.typed([layer], net.layers)[0], []).append((source, target))
    return net.with_kinds(joins=joins) if joins else net


def _require_added(args: Namespace, net: Multiplex) -> None:
    """A node that is asked for and was set aside has a better fix than a list of near names."""
    if not any("--add-nodes" in note for note in net.notes):
        return
    words = [word for each in given(args, _NAMING_NODES).values() for word in each]
    names = {name.casefold() for name in parts_of(net).names}
    words = [word for word in words if word.casefold() not in names]
    for stray in sorted(set(inputs.typed(words, net.nodes)) - set(net.nodes), key=str)[:1]:
        raise InputError(
            f"{unknown_label('node', stray, net.nodes)} If only a node table has it, add "
            "--add-nodes."
        )


def files(args: Namespace) -> list[str]:
    """Return the paths that the flags may name, which no output may replace."""
    words = [word for each in given(args, _TABLES).values() for word in each]
    named = given(args, [*_SIMILARITIES, "pair_data"]).values()
    words += [_named_file(word)[1] for each in named for word in each]
    return [_file_and_sheet(word)[0] for word in words]


def _tables(args: Namespace, option: str, net: Multiplex) -> list[tuple[str, pd.DataFrame]]:
    """Read a flag's files. Its other words choose among their columns, or the network's own."""
    words = getattr(args, option) or []
    tables = [(x, _read(x, net, args)) for x in words if _is_file(_file_and_sheet(x)[0])]
    wanted = [word for word in words if word not in dict(tables)]
    if not wanted:
        return tables
    carried = parts_of(net).carried
    if carried is not None and not tables:
        tables = [(flag(option), carried)]
    held = list(dict.fromkeys(name for _, table in tables for name in table.columns))
    wanted = _among(wanted, held, option)
    for word in (word for word, table in tables if not table.columns.isin(wanted).any()):
        raise InputError(f"{flag(option)} names no column of {word}; name one, or leave it out.")
    return [(word, table.loc[:, table.columns.isin(wanted)]) for word, table in tables]


def _pair_tables(args: Namespace, net: Multiplex) -> list[tuple[str | None, str, pd.DataFrame]]:
    """Read each FILE or NAME=FILE of --pair-data. Other words choose among their columns."""
    tables: list[tuple[str | None, str, pd.DataFrame]] = []
    wanted: list[Hashable] = []
    for word in args.pair_data or []:
        name, file = _named_file(word)
        path, sheet = _file_and_sheet(file)
        if tables and not _is_file(path) and file == word:
            wanted.append(word)
            continue
        options = Options(sheet=sheet, encoding=args.encoding, decimal=args.decimal)
        tables.append((None if file == word else name, file, read_pair_table(path, net, options)))
    lists = [table for *_, table in tables if table.columns[:2].tolist() == ["source", "target"]]
    held = list(dict.fromkeys(name for table in lists for name in table.columns[2:]))
    wanted = _among(wanted, held, "pair_data")
    for table in lists:
        if table.columns[2:].isin(wanted).any():
            table.drop(columns=table.columns[2:].difference(wanted), inplace=True)
    return tables


def _among(words: Iterable[Hashable], held: list[Hashable], option: str) -> list[Hashable]:
    """Return the columns that the words of a flag name."""
    wanted = inputs.typed(map(str, words), held)
    for word in (word for word in wanted if word not in held):
        columns = f", or use a column: {examples(held, 12)}" if held else ""
        noun = "column" if option == "pair_data" else "node column"
        raise InputError(
            f"{flag(option)} names {word!r}, which is no file and no {noun}; check the "
            f"path{columns}."
        )
    return wanted


def _read(word: str, net: Multiplex, args: Namespace) -> pd.DataFrame:
    path, sheet = _file_and_sheet(word)
    return read_node_table(path, net, sheet=sheet, **given(args, ["encoding", "decimal", "labels"]))


def _is_file(path: str) -> bool:
    path = os.path.expanduser(path)
    return os.path.exists(path) and not os.path.isdir(path)  # it may be a pipe


def _file_and_sheet(word: str) -> tuple[str, str | None]:
    path, _, sheet = word.rpartition(":")
    return (path, sheet) if not _is_file(word) and sheet and _is_file(path) else (word, None)


def _named_file(word: str) -> tuple[str, str]:
    """Part NAME=FILE. A file on its own gives its name."""
    name, equals, file = word.partition("=")
    if equals and not _is_file(word):
        if not name or not file:
            raise InputError(f"{word!r} is no NAME=FILE; write one like chemistry=drugs.csv.")
        return name, file
    path, sheet = _file_and_sheet(word)
    return sheet or unpacked_name(Path(path)).stem, word


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
