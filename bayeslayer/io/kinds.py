"""Kinds of node that a file shows, and identifiers that are unique only within a kind."""

from collections import Counter
from dataclasses import replace

import pandas as pd

from bayeslayer.io.links import Links
from bayeslayer.io.source import Source
from bayeslayer.io.spelling import is_whole
from bayeslayer.network.kinds import SIDES_HINT
from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.utils.errors import counted
from bayeslayer.utils.labels import NodeIndex, natural_order

_ENDS = ("source", "target")


def settle_kinds(source: Source, links: Links) -> tuple[Links, dict[str, str] | None]:
    """Return the links with a label of its own for each node, and the nodes' kinds if known.

    Drug 3 and gene 3 are two nodes, which become 'drug 3' and 'gene 3'. Labels change only where
    some would otherwise stand for two nodes.
    """
    if source.options.ends and not links.kinds_stated and _ends_overlap(links.frame):
        links = _with_ends(links, source.options.ends)
    uses = Counter(label for labels in links.members.values() for label in labels)
    shared = natural_order(label for label, count in uses.items() if count > 1)
    kinds = links.frame.reindex(columns=["source_kind", "target_kind"]) if links.members else None
    complete = kinds is not None and kinds.notna().all(axis=None)
    if shared:
        said = (
            f"{counted(len(shared), 'label')} such as {shared[0]!r} "
            f"stand{'s' * (len(shared) == 1)} for more than one kind of node"
        )
        # A name that is a regulator in one row and a gene in another is one node.
        if complete and (links.kinds_stated or all(map(is_whole, shared))):
            return _parted(source, links, said)
        if links.kinds_stated:
            raise source.error(f"{said}, and some files give no kinds; give them for all.")
        source.note(
            f"{said}; read the same label as the same node. To part them, set columns (--columns) "
            "to the source_kind and the target_kind, or ends (--ends)."
        )
    elif links.kinds_stated and len(links.members) > 1:
        return links, {x: kind for kind, labels in links.members.items() for x in labels}
    elif len(links.members) > 1:
        held = links.carried
        known = {
            x: {"kind": kind} | held.get(x, {}) for kind, own in links.members.items() for x in own
        }
        links = replace(links, carried=held | known)
    return links, _kinds_of_sides(source, links)


def labelled_alike(later: Multiplex, net: Multiplex) -> Multiplex:
    """Put their kinds before the labels of ``later``, if those of ``net`` had to be parted."""
    parts = parts_of(later)
    kinds = parts.carried.get("kind") if later.kinds is None and parts.carried is not None else None
    kinds = later.kinds if kinds is None else kinds
    if kinds is None or not set(net.nodes).isdisjoint(later.nodes):
        return later
    labels = [f"{kinds.get(node)} {node}" for node in later.nodes]
    if set(net.nodes).isdisjoint(labels):
        return later
    return Multiplex(replace(parts, index=NodeIndex(labels), carried=None))


def _ends_overlap(frame: pd.DataFrame) -> bool:
    """Say whether sources and targets share numbers in every layer. Names seldom collide."""
    shared = [{*rows["source"]} & {*rows["target"]} for _, rows in frame.groupby("layer")]
    return all(shared) and all(any(map(str.isdecimal, x)) for labels in shared for x in labels)


def _with_ends(links: Links, ends: tuple[str, str]) -> Links:
    frame = links.frame.assign(source_kind=ends[0], target_kind=ends[1])
    members = {kind: set(frame[end]) for kind, end in zip(ends, _ENDS, strict=True)}
    return replace(links, frame=frame, members=members, kinds_stated=True)


def _parted(source: Source, links: Links, said: str) -> tuple[Links, dict[str, str]]:
    frame = links.frame
    kinds: dict[str, str] = {}
    carried: dict[str, dict[str, str]] = {}
    for kind, labels in links.members.items():
        kinds |= {f"{kind} {label}": kind for label in natural_order(labels)}
        carried |= {f"{kind} {x}": links.carried[x] for x in labels & links.carried.keys()}
    undo = " If they are one node, set columns (--columns) to source_kind=none."
    source.note(
        f"{said}, so each label now begins with its kind, as in {next(iter(kinds))!r}. Label the "
        f"nodes so in other tables.{'' if links.kinds_stated else undo}"
    )
    ends = {end: frame[f"{end}_kind"].astype(object) + " " + frame[end] for end in _ENDS}
    others = set(links.nodes).difference(*links.members.values())
    links = replace(links, frame=frame.assign(**ends), nodes=[*kinds, *others], carried=carried)
    return links, kinds


def _kinds_of_sides(source: Source, links: Links) -> dict[str, str] | None:
    """Make a kind of each side of a matrix. Sides that share a node are one kind."""
    groups: dict[str, set[str]] = {}
    for layer, sides in links.sides.items():
        for side, members in zip(("row", "column"), sides, strict=True):
            same = [name for name, group in groups.items() if not group.isdisjoint(members)]
            name = same[0] if same else side if len(links.sides) == 1 else f"{layer} {side}"
            groups[name] = set(members).union(*(groups.pop(each) for each in same))
    if len(groups) < 2:
        return None
    sizes = ", ".join(f"{name!r} ({len(group):,})" for name, group in groups.items())
    source.note(f"read the rows and columns as different kinds of node: {sizes}. {SIDES_HINT}")
    return {node: name for name, group in groups.items() for node in natural_order(group)}
