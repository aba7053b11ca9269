"""Telling the user which of their data a fit used, and which it left out."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from bayeslayer.evidence.kinds.attributes import Attribute
from bayeslayer.evidence.kinds.pair_data import PairData
from bayeslayer.evidence.kinds.similarities import Similarity
from bayeslayer.evidence.kinds.weights import Weights
from bayeslayer.evidence.registry import evidence_for
from bayeslayer.network.multiplex import Multiplex, parts_of
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.utils.labels import examples

_NO_HELP = "they did not help to find links that were hidden on purpose"


def notes_on_data(net: Multiplex, fitted: Fitted) -> Iterator[str]:
    target, parts, settings = fitted.target, parts_of(net), fitted.settings
    if not target.n_links:
        yield f"Layer {target.name!r} has no links to learn from, so " + (
            "the paper's model scores it from the similar layers alone."
            if settings.model == "paper"
            else "it is taken for one more of the similar layers, learned with help from the rest."
        )
    used = evidence_for(fitted.context, fitted.reranker.evidence if fitted.reranker else ())
    has_learned = bool(fitted.reranker and target.n_links)
    why = _NO_HELP if has_learned else "only the second stage reads them"
    why = why if target.n_links else "there are no links from which to learn what they mean"
    scope = " for the ranking" * bool(fitted.amounts)

    weighted = [x for x in fitted.auxiliary.layers if np.ptp(parts.layers[x].weights.data)]
    kept = {layer for each in used if isinstance(each, Weights) for layer in each.layers}
    if kept:
        layers = _listed("layer", [x for x in weighted if x in kept])
        yield f"Used the weights of {layers}, by their ranks."
    if (left := [x for x in weighted if x not in kept]) and not settings.counts:
        yield f"The weights of {_listed('layer', left)} were not used{scope}: {why}."

    data = parts.node_data
    if data and not has_learned:
        yield f"Attributes and similarities were not used{scope}: {why}."
    for kind, noun, names in (
        (Attribute, "the attribute", [*data.categories, *data.numbers] * has_learned),
        (Similarity, "the similarity table", [*data.similarities] * has_learned),
        (PairData, "the pairs' column", [*parts.pair_data]),
    ):
        kept = {name for each in used if isinstance(each, kind) for name in each.arguments}
        if left := [name for name in names if name not in kept]:
            alone = " one by one" * (
                kind is Attribute and len(fitted.node_data.similarities) > len(data.similarities)
            )
            yield f"The values of {_listed(noun, left)} were not used{alone}{scope}: {why}."


def _listed(noun: str, names: Sequence[Hashable]) -> str:
    return f"{noun}{'s' * (len(names) > 1)} {examples(names, 6)}"
