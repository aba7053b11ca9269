"""The nodes and pairs that the flags of a ranking name, by label or by name."""

from argparse import Namespace

from bayeslayer.cli.inputs import labels
from bayeslayer.cli.options import Keywords, given
from bayeslayer.io import read_labels, read_pairs
from bayeslayer.utils.labels import NodeIndex

NODE_LISTS, PAIR_LISTS = ("nodes", "sources", "targets"), ("pairs", "exclude")
FILES = (*(f"{name}_file" for name in NODE_LISTS), *PAIR_LISTS)
FLAGS = (*NODE_LISTS, *FILES)


def scope(args: Namespace, index: NodeIndex) -> Keywords:
    """Return the arguments of ``rank`` that say which pairs it is about."""
    found: Keywords = {}
    for name in NODE_LISTS:
        nodes = labels(getattr(args, name) or [], index)
        for path in given(args, [f"{name}_file"]).values():
            nodes += labels(read_labels(path, encoding=args.encoding), index, f"{path}: ")
        if nodes:
            found[name] = nodes
    for name, paths in given(args, PAIR_LISTS).items():
        found[name] = []
        for path in paths:
            words = (end for pair in read_pairs(path, encoding=args.encoding) for end in pair)
            ends = labels(words, index, f"{path}: ")
            found[name] += zip(ends[::2], ends[1::2], strict=True)
    return found
