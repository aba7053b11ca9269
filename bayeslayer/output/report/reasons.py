"""What a row of the report opens to: its reasons in plain words, and its picture."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayeslayer.evidence.keys import Reason
from bayeslayer.explain.support import Support, parts_by_kind, supports
from bayeslayer.explain.support_clues import ATTRIBUTE, SIMILARITY
from bayeslayer.output.diagram import diagram
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, Ints, Matrix
from bayeslayer.utils.errors import counted
from bayeslayer.utils.text import printable

MAIN = 0.1  # the share of what speaks for a pair from which a kind of evidence counts as a main one
_WORTH_A_LINE = 0.03
_CLUES, _CLUES_OF_A_KIND = 8, 3


class Kind(NamedTuple):
    """A kind of evidence as the page shows it."""

    name: str
    meaning: str


_DEGREES = Kind("Link counts", "Nodes with this many links, and such partners, often have more.")
_PATTERN = Kind("Broad pattern", "The layer's density, and groups of nodes that link alike.")
_KINDS: dict[str, Kind] = {
    Reason.OTHER_LAYERS: Kind("Other layers", "The same two nodes are linked in another layer."),
    Reason.REVERSE: Kind("Reverse link", "The link in the other direction is known."),
    Reason.ALIKE: Kind("Look-alikes", "A node with much the same partners has this link."),
    Reason.NEIGHBOURS: Kind("Shared neighbours", "Both are linked to the same third node."),
    Reason.PATHS: Kind("Paths", "Chains of three known links lead from one to the other."),
    Reason.UNMEASURED: Kind(
        "Never measured", "One node was never measured, and counts as typical."
    ),
    Reason.OUTCOMES: Kind("Your tests", "Your outcomes so far favour these nodes, or such pairs."),
    Reason.BASE_RATE: _PATTERN,
    **dict.fromkeys(
        [Reason.DEGREES, Reason.BOTH_BUSY, Reason.ONE_BUSY, Reason.BOTH_QUIET], _DEGREES
    ),
}


class Opened(NamedTuple):
    shares: dict[Kind, float]  # of the main kinds
    content: dict[str, object]  # for page.js


def kind_of(reason: str) -> Kind:
    name = printable(reason.partition(" ")[2])
    if reason.startswith(SIMILARITY):
        return Kind(
            f"Similar {name}", f"Nodes that are similar by {name} have links like this one."
        )
    if reason.startswith(ATTRIBUTE):
        return Kind(f"By {name}", f"Nodes with such values of {name} have such links.")
    if reason.startswith("group ") or reason == "shared groups":
        return _PATTERN
    return _KINDS.get(reason, Kind(printable(reason).capitalize(), ""))


def opened(fitted: Fitted, i: Ends, j: Ends) -> list[Opened]:
    parts, named = parts_by_kind(fitted, i, j), not fitted.version_1
    found = supports(fitted, i, j, parts, _CLUES, _CLUES_OF_A_KIND) if named else [[] for _ in i]
    codes, kinds = pd.factorize(pd.Series([kind_of(x) for x in parts.columns], dtype=object))
    totals = parts.to_numpy() @ (codes[:, None] == np.arange(len(kinds)))
    tests = [fitted.outcomes.found, fitted.outcomes.failed] if fitted.outcomes else []
    counts = np.stack([_pairs_by_node(fitted, each) for each in (fitted.target.links, *tests)], 1)

    rows = []
    for a, b, own, clues in zip(i.tolist(), j.tolist(), totals.tolist(), found, strict=True):
        shares, lines = _lines(fitted, dict(zip(kinds, own, strict=True)), clues)
        content: dict[str, object] = {
            "nodes": [_about(fitted, node, *counts[node].tolist()) for node in (a, b)],
            "reasons": lines,
            "diagram": diagram(fitted, a, b, clues) if clues else None,
        }
        rows.append(Opened(shares, content))
    return rows


def _lines(
    fitted: Fitted, parts: dict[Kind, float], clues: list[Support]
) -> tuple[dict[Kind, float], list[object]]:
    """Return the main kinds, and for each kind its name, share, sentences and further clues."""
    by_kind: dict[Kind, list[Support]] = {}
    for each in clues:
        by_kind.setdefault(kind_of(each.reason), []).append(each)
    if fitted.settings.model != "adaptive":  # whose score has no part for any clue
        main, shares = dict.fromkeys(by_kind, 1.0), dict.fromkeys(by_kind, np.nan)
    else:
        whole = sum(max(part, 0) for part in parts.values()) or 1
        shares = {kind: parts.get(kind, 0) / whole for kind in [*by_kind, *parts]}
        shares = dict(sorted(shares.items(), key=lambda item: -item[1]))
        main = {kind: share for kind, share in shares.items() if share >= MAIN}
    lines: list[object] = []
    for kind, share in shares.items():
        if (own := by_kind.get(kind, [])) or abs(share) >= _WORTH_A_LINE:
            words = [each.sentence for each in own] or [_without_links(kind, share)]
            lines.append(
                [kind.name, None if np.isnan(share) else round(100 * share), words, _more(own)]
            )
    return main, lines


def _more(shown: list[Support]) -> str:
    left = shown[0].clue.total - len(shown) if shown else 0
    return f"and {'at least ' * (shown[0].reason == Reason.PATHS)}{left:,} more" if left > 0 else ""


def _without_links(kind: Kind, share: float) -> str:
    if share < 0:
        return "This lowers the score."
    if kind in (_DEGREES, _PATTERN, _KINDS[Reason.UNMEASURED], _KINDS[Reason.OUTCOMES]):
        return kind.meaning
    return "This comes from the wider pattern around the pair, more than from any one link."


def _pairs_by_node(fitted: Fitted, pairs: Matrix) -> Ints:
    incoming = np.bincount(pairs.indices, minlength=fitted.target.n_nodes)
    return incoming + fitted.target.directed * np.diff(pairs.indptr)


def _about(fitted: Fitted, node: int, degree: int, found: int = 0, failed: int = 0) -> list[str]:
    """Return a node's label, and what is known of it."""
    target, data = fitted.target, fitted.node_data
    facts = [target.blocks.names[target.blocks.kind[node]]] if target.blocks.names else []
    facts.append(
        f"{counted(degree, 'known link')} in this layer"
        if target.measured[node]
        else "never measured in this layer"
    )
    if found or failed:
        facts.append(f"{found:,} of {counted(found + failed, 'test')} found a link")
    facts += [
        f"{x} {y.values[y.codes[node]]}" for x, y in data.categories.items() if y.codes[node] >= 0
    ]
    facts += [f"{x} {y[node]:g}" for x, y in data.numbers.items() if not np.isnan(y[node])]
    return [printable(target.index.labels[node]), printable("; ".join(facts[:_CLUES]))]
