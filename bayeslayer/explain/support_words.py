"""A clue in words: a few for a ranking's evidence, or a sentence."""

import numpy as np

from bayeslayer.evidence.keys import Reason
from bayeslayer.explain.support_clues import ATTRIBUTE, SIMILARITY, Clue
from bayeslayer.explain.support_view import Link, View
from bayeslayer.utils.errors import counted
from bayeslayer.utils.text import printable


def phrase(view: View, reason: str, clue: Clue) -> str:
    """Name a clue. It never starts with a label, which a spreadsheet might take for a formula."""
    target = view.fitted.target
    first, *middle, last = (printable(target.index.labels[node]) for node in clue.route)
    others = f" and {counted(clue.total - 1, 'other')}" * (clue.total > 1)
    if reason == Reason.OTHER_LAYERS:
        return f"also in layer {printable(clue.layer)}{others}"
    if reason == Reason.REVERSE:
        own = clue.layer == target.name
        return "the reverse link" + ("" if own else f" in layer {printable(clue.layer)}{others}")
    if reason == Reason.NEIGHBOURS:
        return f"shared neighbour {middle[0]}{others}"
    if reason == Reason.PATHS:
        return f"path through {' and '.join(middle)}"
    by = "" if reason == Reason.ALIKE else f" (by {printable(reason.partition(' ')[2])})"
    if clue.like == clue.route[0]:
        return f"look-alike {middle[0]}{by} links to {last}"
    verb = "has a link from" if target.directed else "links to"
    return f"look-alike {middle[0]}{by} {verb} {first}"


def sentence(view: View, reason: str, clue: Clue, links: list[Link]) -> str:
    first, *middle, last = (_name(view, node) for node in clue.route)
    said = [_link(view, link) for link in links]
    plain = all(link.layer == view.fitted.target.name and not link.directed for link in links)
    links_in_full = "" if plain else f": {', '.join(said)}"
    if reason == Reason.NEIGHBOURS:
        return f"{middle[0]} is a neighbour of both{links_in_full}."
    if reason == Reason.PATHS:
        return f"A path runs through {' and '.join(middle)}{links_in_full}."
    if reason == Reason.REVERSE:
        return f"The reverse link is known: {said[0]}."
    if clue.like is None:
        return f"Layer {printable(clue.layer)} has the link {_ends(view, links[0])}."
    other = last if clue.like == clue.route[0] else first
    verb = "has a link from" if links[0].directed and clue.like != clue.route[0] else "links to"
    return f"{middle[0]} {verb} {other}, and {_likeness(view, reason, clue, clue.like)}."


def _likeness(view: View, reason: str, clue: Clue, like: int) -> str:
    data, name, twin = view.fitted.node_data, _name(view, like), clue.route[1]
    if reason.startswith(SIMILARITY):
        measure = printable(reason.removeprefix(SIMILARITY))
        return f"is like {name} by {measure} (similarity {clue.strength:.2g})"
    if reason.startswith(ATTRIBUTE):
        key = reason.removeprefix(ATTRIBUTE)
        if key in data.categories:
            codes, values = data.categories[key]
            return printable(f"has the same {key} as {name} ({values[codes[like]]})")
        own, other = data.numbers[key][[twin, like]]
        return printable(f"is close to {name} in {key} ({own:g} against {other:g})")
    rows = view.union if clue.anywhere else view.links if like == clue.route[0] else view.back
    own, other = (rows.indices[rows.indptr[x] : rows.indptr[x + 1]] for x in (twin, like))
    shared = len(np.intersect1d(own, other, assume_unique=True))
    partners = f"{shared:,} of its {counted(len(own), 'partner')}"
    return f"shares {partners} with {name}" + ", counting all layers" * clue.anywhere


def _link(view: View, link: Link) -> str:
    own = link.layer == view.fitted.target.name
    return _ends(view, link) + ("" if own else f" in layer {printable(link.layer)}")


def _ends(view: View, link: Link) -> str:
    return f"{_name(view, link.source)} {'→' if link.directed else '–'} {_name(view, link.target)}"


def _name(view: View, node: int) -> str:
    return printable(view.fitted.target.index.labels[node])
