"""What a row of the report opens to: its reasons in plain words, and its picture."""

from typing import NamedTuple

import numpy as np

from bayeslayer.evidence.base import Wording
from bayeslayer.explain.attribution import reasons, wording_of
from bayeslayer.explain.support import Support, supports, with_witnesses
from bayeslayer.output.diagram import diagram
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, Ints, Matrix, PerPair
from bayeslayer.utils.errors import counted
from bayeslayer.utils.text import printable

MAIN = 0.1  # the share of what speaks for a pair from which a kind of evidence counts as a main one
_WORTH_A_LINE = 0.03
_CLUES, _CLUES_OF_A_KIND = 8, 3


class Kind(NamedTuple):
    """A kind of evidence as the page shows it."""

    name: str
    meaning: str


class Opened(NamedTuple):
    shares: dict[Kind, float]  # of the main kinds
    content: dict[str, object]  # for page.js


def _kind(wording: Wording) -> Kind:
    return Kind(wording.title, wording.meaning)


def opened(fitted: Fitted, i: Ends, j: Ends) -> list[Opened]:
    parts, named = reasons(fitted, i, j), not fitted.version_1
    found = supports(fitted, i, j, parts, _CLUES, _CLUES_OF_A_KIND) if named else [[] for _ in i]
    keys = [*(reason.evidence for reason in parts), *(x.reason.evidence for y in found for x in y)]
    kind_of = {key: _kind(wording_of(fitted, key)) for key in dict.fromkeys(keys)}
    of_links = {_kind(each.wording) for each in with_witnesses(fitted)}
    totals: dict[Kind, PerPair] = {}
    for reason, part in parts.items():
        totals[kind_of[reason.evidence]] = totals.get(kind_of[reason.evidence], 0) + part
    tests = [fitted.outcomes.found, fitted.outcomes.failed] if fitted.outcomes else []
    counts = np.stack([_pairs_by_node(fitted, each) for each in (fitted.target.links, *tests)], 1)

    rows = []
    for a, b, own, clues in zip(
        i.tolist(), j.tolist(), np.transpose([*totals.values()]).tolist(), found, strict=True
    ):
        by_kind: dict[Kind, list[Support]] = {}
        for each in clues:
            by_kind.setdefault(kind_of[each.reason.evidence], []).append(each)
        shares, lines = _lines(fitted, dict(zip(totals, own, strict=True)), by_kind, of_links)
        content: dict[str, object] = {
            "nodes": [_about(fitted, node, *counts[node].tolist()) for node in (a, b)],
            "reasons": lines,
            "diagram": diagram(fitted, a, b, clues) if clues else None,
        }
        rows.append(Opened(shares, content))
    return rows


def _lines(
    fitted: Fitted,
    parts: dict[Kind, float],
    by_kind: dict[Kind, list[Support]],
    of_links: set[Kind],
) -> tuple[dict[Kind, float], list[object]]:
    """Return the main kinds, and for each kind its name, share, sentences and further clues."""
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
            words = [each.sentence for each in own] or [_without_links(kind, share, of_links)]
            lines.append(
                [kind.name, None if np.isnan(share) else round(100 * share), words, _more(own)]
            )
    return main, lines


def _more(shown: list[Support]) -> str:
    left = shown[0].witness.total - len(shown) if shown else 0
    return f"and {'at least ' * (len(shown[0].witness.route) > 3)}{left:,} more" if left > 0 else ""


def _without_links(kind: Kind, share: float, of_links: set[Kind]) -> str:
    if share < 0:
        return "This lowers the score."
    if kind not in of_links:
        return kind.meaning
    return "This comes from the wider pattern around the pair, more than from any one link."


def _pairs_by_node(fitted: Fitted, pairs: Matrix) -> Ints:
    incoming = np.bincount(pairs.indices, minlength=fitted.target.n_nodes)
    return incoming + fitted.target.directed * np.diff(pairs.indptr)


def _about(fitted: Fitted, node: int, degree: int, found: int = 0, failed: int = 0) -> list[str]:
    """Return a node's name, and what is known of it."""
    target, data = fitted.target, fitted.node_data
    facts = [target.blocks.names[target.blocks.kind[node]]] if target.blocks.names else []
    facts += [str(target.index.labels[node])] * bool(target.names)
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
    return [printable(target.name_of(node)), printable("; ".join(facts[:_CLUES]))]
