"""Labels that may be one and the same, spelt in two ways, and labels that may be no node at all."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal

from bayeslayer.io.links import Links
from bayeslayer.io.source import Source
from bayeslayer.io.tables.weights import is_missing
from bayeslayer.utils.errors import counted

# A program that holds a column as floats writes 7 as 7.0, and 100000 as 1e+05.
_AS_FLOAT = re.compile(r"[0-9]{1,18}\.0|[1-9]([.,][0-9]{1,18})?[eE]\+[0-9]{1,2}")
_EXACT_DIGITS = 15


def in_full(label: str) -> str:
    """Return '100000' for '1e+05' or '100000.0'. Any other label stays."""
    if not _AS_FLOAT.fullmatch(label):
        return label
    number = Decimal(label.replace(",", "."))
    return str(int(number)) if number == int(number) else label


def is_whole(label: str) -> bool:
    return in_full(label).isdecimal()


def without_unknown_ends(source: Source, links: Links, nodes: set[str]) -> tuple[Links, set[str]]:
    """Set aside the links of a mark for a missing value, which would otherwise be a hub.

    That is clear for a database's null, and for any such mark among numbers. Elsewhere it may be a
    name, as NA is Namibia's, and gets a note.
    """
    marks = {x for x in nodes if len(x) < 8 and (is_missing(x) or x.lower() == "unknown")}
    others = nodes - marks if marks else set()
    numbered = len(others) > 2 and all(map(is_whole, others))
    nulls = marks if numbered else marks & {"\\N"}
    for label in sorted(marks - nulls)[:1]:
        if not (label.isupper() and all(len(x) == len(label) for x in others)):
            source.note(f"kept {label!r} as a node. If it marks an unknown end, remove its rows.")
    if not nulls:
        return links, nodes
    rows = links.frame["source"].isin(nulls) | links.frame["target"].isin(nulls)
    if rows.all():
        raise source.error(f"every link has the unknown end {min(nulls)}; fill them in.")
    source.note(
        f"set aside {counted(int(rows.sum()), 'link')} with the unknown end "
        f"{' or '.join(sorted(nulls))}."
    )
    members = {kind: labels - nulls for kind, labels in links.members.items()}
    kept = replace(links, frame=links.frame[~rows], nodes=[*nodes - nulls], members=members)
    return kept, nodes - nulls


def one_spelling(source: Source, links: Links, nodes: set[str]) -> tuple[Links, set[str]]:
    """Where all nodes are whole numbers, join those that some rows write as floats."""
    odd = {label: in_full(label) for label in nodes if not label.isdecimal()}
    if not odd or not all(map(str.isdecimal, odd.values())):
        return links, nodes
    # R shortens a number only where nothing is lost. A spreadsheet, which writes E, rounds it.
    exact = {x for x, full in odd.items() if "e" in x and len(full) <= _EXACT_DIGITS}
    same = {x: full for x, full in odd.items() if full in nodes or x in exact}
    if not same:
        return links, nodes
    source.note(
        f"wrote {counted(len(same), 'node number')} in full, such as {min(same)!r} as "
        f"{same[min(same)]!r}."
    )

    def spelt(label: str) -> str:
        return same.get(label, label)

    ends = {end: links.frame[end].map(spelt).astype(object) for end in ("source", "target")}
    sides = {name: ([*map(spelt, a)], [*map(spelt, b)]) for name, (a, b) in links.sides.items()}
    carried = {spelt(node): values for node, values in links.carried.items()}
    members = {kind: set(map(spelt, labels)) for kind, labels in links.members.items()}
    frame, declared = links.frame.assign(**ends), [*map(spelt, links.nodes)]
    links = replace(
        links, frame=frame, nodes=declared, sides={**sides}, carried=carried, members=members
    )
    return links, set(map(spelt, nodes))


def lookalikes(nodes: Collection[str], layers: list[str]) -> list[str]:
    """Return a note on each kind of label that was kept although it looks like a slip."""
    floats = sorted(filter(_AS_FLOAT.fullmatch, nodes))
    twins = [x for x in floats if in_full(x) != x and in_full(x) in nodes]
    notes = [_kept(in_full(x), x, "nodes") for x in twins[:1]]
    notes += [
        f"The node {x!r} looks like a long number that was rounded, which can merge nodes. If so, "
        "save the labels as text."
        for x in [x for x in floats if "+" in x and x not in twins][:1]
    ]
    seen: dict[str, str] = {}
    for name in layers:
        key = unicodedata.normalize("NFKC", in_full(name)).casefold().rstrip(".")
        if seen.setdefault(key, name) != name:
            return [*notes, _kept(seen[key], name, "layers")]
    return notes


def _kept(first: str, second: str, kind: str) -> str:
    return f"Kept {first!r} and {second!r} as two {kind}. If they are one, spell them alike."
