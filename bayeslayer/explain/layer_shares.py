"""How much of the target's links each other layer accounts for, in both stages."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
import pandas as pd

from bayeslayer.evidence.context import GraphContext
from bayeslayer.evidence.kinds.layers import OtherLayers
from bayeslayer.evidence.registry import evidence_for
from bayeslayer.explain.attribution import before_outcomes, is_evidence
from bayeslayer.linalg.patterns import row_counts
from bayeslayer.reranker.folds import folds_of_links
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.arrays import TINY, Ends, Floats, Pairs, values_at


def layer_table(fitted: Fitted) -> pd.DataFrame:
    """Return each other layer's similarity and, if weights were learned, its weight and share."""
    names, weights = list(fitted.auxiliary.layers), fitted.layer_weights()
    index = pd.Index(names, name="layer", tupleize_cols=False)
    similarity = list(fitted.auxiliary.similarity.values())
    table = pd.DataFrame({"similarity": similarity}, index, dtype=float)
    if not fitted.rates.channels:
        return table
    table["weight"] = np.array([np.mean(weights.get(name, 0)) for name in names], float)
    shares = [_shares(fitted, context, *pairs) for context, pairs in _links(fitted) if names]
    table["share"] = np.hstack(shares).mean(axis=1) if names else np.zeros(0)
    return table.sort_values("share", ascending=False, kind="stable")


def _links(fitted: Fitted) -> Iterator[tuple[GraphContext, Pairs]]:
    """Yield links, and a context without them if the second stage would see a pair's own link."""
    context = fitted.context
    if not fitted.target.n_links:
        yield context, context.chosen_votes.nonzero()
    elif not fitted.reranker:
        yield context, context.links.nonzero()
    else:
        for fold in folds_of_links(fitted.target, np.random.default_rng(fitted.settings.seed)):
            yield context.showing(fold.target), fold.hidden


def _shares(
    fitted: Fitted, context: GraphContext, i: Ends, j: Ends
) -> Annotated[Floats, "layers pairs"]:
    """Give each term's share of a pair to the layers that the term reads.

    A term that reads the layers together is split evenly among those that hold the pair or, if it
    is about the pair's surroundings, in proportion to their links at its two nodes.
    """
    names, layers = list(fitted.auxiliary.layers), fitted.auxiliary.layers.values()
    held = np.array([values_at(layer, i, j) > 0 for layer in layers], float)
    degrees = (row_counts(x) + np.bincount(x.indices, minlength=x.shape[0]) for x in layers)
    around = np.array([each[i] + each[j] for each in degrees])
    held, around = (each / (each.sum(axis=0) + TINY) for each in (held, around))
    found = np.zeros(held.shape)
    for term, share in before_outcomes(fitted, context, i, j).items():
        if term.layer is not None:
            found[term.layer] += share
        elif is_evidence(term.evidence):
            [evidence] = evidence_for(context, [term.evidence])
            for name in evidence.layers:
                found[names.index(name)] += share / len(evidence.layers)
            if term.pooled and not evidence.layers:
                found += share * (held if isinstance(evidence, OtherLayers) else around)
    return found
