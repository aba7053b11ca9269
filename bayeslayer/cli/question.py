"""The nodes and pairs that the flags of a ranking name, by label or by name."""

from argparse import Namespace

from bayeslayer.cli.inputs import listed_nodes, listed_pairs
from bayeslayer.cli.options import Keywords, given
from bayeslayer.utils.labels import NodeIndex

NODE_LISTS, PAIR_LISTS = ("nodes", "sources", "targets"), ("pairs", "exclude")
FILES = (*(f"{name}_file" for name in NODE_LISTS), *PAIR_LISTS)
FLAGS = (*NODE_LISTS, *FILES)


def scope(args: Namespace, index: NodeIndex) -> Keywords:
    """Return the arguments of ``rank`` that say which pairs it is about."""
    found: Keywords = {}
    for name in NODE_LISTS:
        if nodes := listed_nodes(args, name, index):
            found[name] = nodes
    for name, paths in given(args, PAIR_LISTS).items():
        found[name] = [pair for path in paths for pair in listed_pairs(path, index, args.encoding)]
    return found
