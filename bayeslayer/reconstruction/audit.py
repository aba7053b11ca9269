"""The known links that the rest of the network supports least.

Each link gets the score that it would have had if it had not been recorded. Its support is that
score over d_i·d_j / Σd, the rate at which links rewired at random would fall on its pair. So a link
is doubtful if the network has no more reason for it than that its ends have many links.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from bayeslayer.calibration.leave_one_out import link_rates
from bayeslayer.linalg.patterns import each_once
from bayeslayer.linalg.rows import Rows
from bayeslayer.linalg.walks import walk
from bayeslayer.network.target import Target
from bayeslayer.reconstruction.pairs import labelled, matrix_of, require_adaptive
from bayeslayer.scoring.cache import Cache
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import Ends, PerPair, symmetrised, values_at
from bayeslayer.utils.errors import check_whole, counted
from bayeslayer.utils.progress import progress_bar

LIMITS = (
    "An audit finds links that were entered or mapped at random. It does not tell which links a "
    "second experiment will find again, and a link with little support may be a true discovery."
)

_FOLDS = 10
_TYPICAL_OF = 2000  # links whose median stands for the typical one


def audit(fitted: Fitted, top: int) -> pd.DataFrame:
    """See :meth:`bayeslayer.Result.audit`."""
    check_whole("top", top)
    require_adaptive(fitted, "An audit")
    target = fitted.target
    i, j = each_once(target.links, target.directed)
    if "scores of links" not in fitted.cache:
        fitted.cache["scores of links"] = _held_out_scores(fitted, i, j)
    scores = fitted.cache["scores of links"]
    support = scores / fitted.count_scale / _by_chance(target, i, j)
    rows = np.argsort(support, kind="stable")[:top]
    some = np.linspace(0, len(i) - 1, min(len(i), _TYPICAL_OF)).astype(int)
    table = labelled(target, i[rows], j[rows]).assign(score=scores[rows], support=support[rows])
    table["reason"] = _reasons(_clues(fitted, i[rows], j[rows]), _clues(fitted, i[some], j[some]))
    table.attrs["notes"] = (LIMITS,)
    return table


def _held_out_scores(fitted: Fitted, i: Ends, j: Ends) -> PerPair:
    """Score each link without a refit, and without its own help.

    Stage 1 can take one link's counts out. The second stage reads the layer itself, so it is shown
    the layer without a tenth of the links at a time.
    """
    target, scores = fitted.target, fitted.count_scale * link_rates(fitted)
    if fitted.reranker is None:
        return scores
    stage_1 = fitted.count_scale * fitted.rates.mean_at(i, j)
    fold = np.random.default_rng(fitted.settings.seed).permutation(len(i)) % _FOLDS
    with progress_bar("Auditing", _FOLDS, fitted.settings.progress) as bar:
        for out in (fold == number for number in range(_FOLDS)):
            shown = target.links.multiply(matrix_of(target, i[~out], j[~out])).tocsr()
            without = replace(fitted, target=replace(target, links=shown), cache=Cache())
            scores[out] *= without.score_before_outcomes(i[out], j[out]) / stage_1[out]
            bar.update()
    return scores


def _by_chance(target: Target, i: Ends, j: Ends) -> PerPair:
    """Return d_i·d_j / Σd, counting only the links between the kinds of the pair."""
    kind, links = target.blocks.kind, target.links
    members = sparse.csr_array((np.ones(len(kind)), (np.arange(len(kind)), kind)))
    out_of, into = links @ members, sparse.csr_array(links.T @ members)
    between = values_at(sparse.csr_array(members.T @ out_of), kind[i], kind[j])
    return values_at(out_of, i, kind[j]) * values_at(into, j, kind[i]) / between


def _clues(fitted: Fitted, i: Ends, j: Ends) -> pd.DataFrame:
    """Count what speaks for each known link. A column's name is the noun that it counts."""
    target = fitted.target
    links = target.links.sign().astype(float)
    back, graph = links.T.tocsr(), symmetrised(links)
    # Of the walks i→k←l→j, those that use the link itself are no paths.
    through = links.sum(axis=1)[i] + links.sum(axis=0)[j] - 1
    others = (values_at(each, i, j) > 0 for each in fitted.auxiliary.layers.values())
    counts = {
        "other layer": sum(others, np.zeros(len(i))),
        "reverse link": values_at(back, i, j) * target.directed,
        "shared neighbour": walk(Rows(graph), graph, i, j).total,
        "three-step path": walk(Rows(links, back), back, i, j).total - through,
    }
    return pd.DataFrame(counts).round().astype(int)


def _reasons(clues: pd.DataFrame, of_all: pd.DataFrame) -> list[str]:
    """Name what a link has less of than the typical link, or else what it lacks and some have."""
    typical, shares = of_all.quantile(0.5, interpolation="higher"), (of_all > 0).mean()

    def phrase(count: int, noun: str) -> str:
        return "in " * (noun == "other layer") + (counted(count, noun) if count else f"no {noun}")

    def reason(counts: dict[str, int]) -> str:
        fewer = [
            f"{phrase(count, noun)} (a typical link: {typical[noun]:,})"
            for noun, count in counts.items()
            if count < typical[noun]
        ]
        lacking = [
            f"{phrase(0, noun)} (unlike {shares[noun]:.0%} of links)"
            for noun, count in counts.items()
            if not count and shares[noun] >= 0.01
        ]
        return "; ".join(fewer or lacking) or "lacks nothing that a typical link has"

    distinct = clues.drop_duplicates()
    words = distinct.assign(reason=[reason(row) for row in distinct.to_dict("records")])
    return clues.merge(words, how="left")["reason"].tolist()
