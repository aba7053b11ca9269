"""The saved form of the second stage and of the outcomes of tests.

Users' names are kept as values and never as keys, which the archive gives a meaning of its own.
"""

from dataclasses import fields

import numpy as np

from bayeslayer.reranker.basis import Basis, Scale
from bayeslayer.reranker.correction import Correction
from bayeslayer.reranker.record import HeldOut
from bayeslayer.reranker.reranker import Reranker
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.scoring.outcomes import Outcomes
from bayeslayer.storage.channels import Saved


def encode_reranker(reranker: Reranker) -> Saved:
    return {
        "of_links": _encode_correction(reranker.of_links),
        "of_nodes": reranker.of_nodes and _encode_correction(reranker.of_nodes),
        "held_out": _fields(reranker.held_out),
    }


def decode_reranker(saved: Saved) -> Reranker:
    of_nodes = saved["of_nodes"] and _decode_correction(saved["of_nodes"])
    record = saved["held_out"] | {"methods": tuple(saved["held_out"]["methods"])}
    return Reranker(_decode_correction(saved["of_links"]), of_nodes, HeldOut(**record))


def encode_outcomes(outcomes: Outcomes) -> Saved:
    return _fields(outcomes) | {"scales": list(outcomes.scales.items())}


def decode_outcomes(saved: Saved) -> Outcomes:
    saved = saved | {"scales": _decode_scales(saved["scales"])}
    return Outcomes(**saved)


def fit_together(fitted: Fitted) -> bool:
    """Say whether the arrays have the sizes that the rest of the fit implies."""
    n, sizes = fitted.target.n_nodes, []
    if reranker := fitted.reranker:
        draws, record = fitted.rates.n_draws * fitted.sampled, reranker.held_out
        for each in filter(None, (reranker.of_links, reranker.of_nodes)):
            width = len(each.weights)
            sizes += [(each.usual, (width,)), (each.deviations, (width, draws))]
        sizes += [(record.found, (len(record.methods), len(record.depths)))]
        sizes += [(record.other_weights, record.other_rates.shape)]
    if tests := fitted.outcomes:
        terms, rows = 2 + len(tests.scales), len(tests.nodes) + 1
        sizes += [(tests.weights, (terms,)), (tests.covariance, (terms, terms))]
        sizes += [(tests.effects, (rows,)), (tests.variances, (rows,))]
        sizes += [(tests.coupling, (rows, terms)), (tests.found, (n, n)), (tests.failed, (n, n))]
    return all(np.shape(array) == shape for array, shape in sizes)


def _fields(record: HeldOut | Outcomes | Correction) -> Saved:
    return {each.name: getattr(record, each.name) for each in fields(record)}


def _encode_correction(correction: Correction) -> Saved:
    basis = {"scales": list(correction.basis.scales.items()), "anchors": correction.basis.anchors}
    return _fields(correction) | {"basis": basis}


def _decode_correction(saved: Saved) -> Correction:
    basis = Basis(_decode_scales(saved["basis"]["scales"]), tuple(saved["basis"]["anchors"]))
    saved = saved | {"basis": basis}
    return Correction(**saved)


def _decode_scales(saved: list[tuple[str, list]]) -> dict[str, Scale]:
    return {name: Scale._make([*numbers, tuple(knots)]) for name, (*numbers, knots) in saved}
