"""Attribution: a pair's score shared out among the terms of both stages."""

from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from bayeslayer.evidence.base import Wording
from bayeslayer.evidence.channel import EvidenceKey, Term
from bayeslayer.evidence.context import GraphContext
from bayeslayer.evidence.registry import evidence_for
from bayeslayer.inference.posterior.unmeasured import UNMEASURED
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import TINY, Ends, PerPair
from bayeslayer.utils.text import printable

Parts: TypeAlias = dict[Term, PerPair]

GROUPS: EvidenceKey = ("groups",)
_OUTCOMES = Term(("outcomes",), "outcomes of the tests so far")
# The terms that are no evidence from the network.
_WORDINGS = {
    GROUPS: Wording(
        "shared groups", "Broad pattern", "Both are in a group of nodes that link alike."
    ),
    UNMEASURED.evidence: Wording(
        UNMEASURED.name, "Never measured", "One node was never measured, and counts as typical."
    ),
    _OUTCOMES.evidence: Wording(
        _OUTCOMES.name, "Your tests", "Your outcomes so far favour these nodes, or such pairs."
    ),
}
_LEADING = 3  # nodes by which a group is named


class Reason(NamedTuple):
    """Terms that a ranking names as one."""

    evidence: EvidenceKey
    text: str


def group_names(count: int) -> list[str]:
    return [f"group {k + 1}" for k in range(count)]


def described_groups(fitted: Fitted) -> dict[str, str]:
    """Return each group's name with its leading nodes, which have most of its links."""
    s, t = fitted.vectors
    if "groups" not in fitted.cache:
        shares = s / (s.sum(axis=0) + TINY) + t / (t.sum(axis=0) + TINY)
        leading = np.argpartition(-shares, range(min(_LEADING, len(s))), axis=0)[:_LEADING].T
        fitted.cache["groups"] = {
            name: f"{name} (around {', '.join(printable(fitted.target.name_of(x)) for x in nodes)})"
            for name, nodes in zip(group_names(s.shape[1]), leading, strict=True)
        }
    return fitted.cache["groups"]


def wording_of(fitted: Fitted, key: EvidenceKey) -> Wording:
    return _WORDINGS.get(key) or evidence_for(fitted.context, [key])[0].wording


def is_evidence(key: EvidenceKey) -> bool:
    return key not in _WORDINGS


def terms(fitted: Fitted, i: Ends, j: Ends) -> pd.DataFrame:
    """Return a row for each pair and a column for each term. A row adds up to the score."""
    columns: dict[str, PerPair] = {}
    for term, part in _parts(fitted, i, j).items():
        columns[term.name] = columns.get(term.name, 0) + part
    return pd.DataFrame(columns)


def reasons(fitted: Fitted, i: Ends, j: Ends) -> dict[Reason, PerPair]:
    """Return the terms added up by evidence. What several pieces earn together is split evenly."""
    found: dict[Reason, PerPair] = {}
    for term, part in _parts(fitted, i, j).items():
        keys: tuple[EvidenceKey, ...] = (term.evidence,)
        if is_evidence(term.evidence):
            keys = evidence_for(fitted.context, keys)[0].credited
        for key in keys:
            reason = Reason(key, term.reason or wording_of(fitted, key).reason)
            found[reason] = found.get(reason, 0) + part / len(keys)
    return found


def before_outcomes(fitted: Fitted, context: GraphContext, i: Ends, j: Ends) -> Parts:
    """Return each term's share of the pairs' scores, with the features read from ``context``."""
    parts = _first_stage(fitted, i, j)
    rates = sum(parts.values(), np.zeros(len(i)))
    # Where stage 1 gives a pair nothing at all, its share goes to its terms evenly.
    within = {term: (x + TINY) / (rates + TINY * len(parts)) for term, x in parts.items()}
    if not fitted.reranker:
        return within
    first, families = fitted.reranker.shares(context, i, j, rates)
    shares = {term: share * first for term, share in within.items()}
    return shares | {term: shares.get(term, 0) + x for term, x in families.items()}


def _parts(fitted: Fitted, i: Ends, j: Ends) -> Parts:
    """Return parts that add up to the score. Only what outcomes changed can be negative."""
    scores, inside = fitted.score_before_outcomes(i, j), fitted.target.blocks.hold(i, j)
    shares = before_outcomes(fitted, fitted.context, i, j)
    parts: Parts = {term: share * scores * inside for term, share in shares.items()}
    if fitted.outcomes:
        parts[_OUTCOMES] = fitted.score(i, j) - scores * inside
    return parts


def _first_stage(fitted: Fitted, i: Ends, j: Ends) -> Parts:
    rates, groups = fitted.rates, [Term(GROUPS, _WORDINGS[GROUPS].reason)]
    if not fitted.sampled:  # groups swap between draws, and so have no names there
        groups = [Term(GROUPS, *each) for each in described_groups(fitted).items()]
    parts = dict(zip(groups, rates.group_terms(i, j).T, strict=True))
    for channel, part in zip(rates.channels, rates.channel_terms(i, j).T, strict=True):
        parts[channel.term] = parts.get(channel.term, 0) + part
    return parts
