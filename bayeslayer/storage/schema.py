"""What a saved fit holds in the current format, as JSON values, arrays and sparse matrices.

Every key is spelt out here, so that no name of a class or a field reaches a file. Users' names are
kept as values and never as keys, to which the archive gives a meaning of its own.
"""

from collections.abc import Hashable

from bayeslayer.evidence.channel import Channel, Term
from bayeslayer.inference.posterior.rates import Rates
from bayeslayer.network.blocks import Blocks
from bayeslayer.network.node_data import Categories, NodeData
from bayeslayer.network.pair_data import PairColumn
from bayeslayer.network.target import AuxiliaryLayers, Target
from bayeslayer.reranker.basis import Basis, Scale
from bayeslayer.reranker.correction import Correction
from bayeslayer.reranker.record import HeldOut
from bayeslayer.reranker.reranker import Reranker
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.scoring.outcomes import Outcomes
from bayeslayer.storage import amounts
from bayeslayer.storage.values import Saved, saved_label
from bayeslayer.utils.labels import NodeIndex
from bayeslayer.utils.settings import Settings

# The public arguments of ``fit``, whose names never change.
_OPTIONS = (
    *("model", "inference", "n_components", "n_similar", "counts", "bits", "metric", "empty_rate"),
    *("max_iter", "tol", "restarts", "seed", "chains", "warmup", "draws", "thin", "target_accept"),
    *("progress", "refine", "amounts", "priors"),
)


def encode(fitted: Fitted) -> Saved:
    target, rates, data = fitted.target, fitted.rates, fitted.node_data
    return {
        "settings": {name: getattr(fitted.settings, name) for name in _OPTIONS},
        "nodes": saved_label(tuple(target.index.labels)),
        "names": target.names,
        "layer": saved_label(target.name),
        "target": {
            "directed": target.directed,
            "links": target.links,
            "unknown": target.unknown,
            "measured": target.measured,
            "absent": target.absent,
        },
        "blocks": {
            "kind": target.blocks.kind,
            "joins": target.blocks.joins,
            "names": target.blocks.names,
        },
        "other_layers": [_encode_layer(fitted, name) for name in fitted.auxiliary.layers],
        "chosen_layers": fitted.auxiliary.n_chosen,
        "node_data": {
            "categories": [(name, (x.codes, x.values)) for name, x in data.categories.items()],
            "numbers": list(data.numbers.items()),
            "similarities": list(data.similarities.items()),
        },
        "pair_data": [
            {"name": name, "codes": column.codes, "values": column.values}
            for name, column in fitted.pair_data.items()
        ],
        "rates": {
            "left": rates.left,
            "right": rates.right,
            "u": rates.u,
            "v": rates.v,
            "w": rates.w,
            "fold": rates.fold,
        },
        "channels": list(map(_encode_channel, rates.channels)),
        "evidence": saved_label(fitted.evidence),
        "vectors": fitted.vectors,
        "history": fitted.history,
        "stats": fitted.stats,
        "notes": fitted.notes,
        "warnings": fitted.warnings,
        "second_stage": fitted.reranker and _encode_reranker(fitted.reranker),
        "outcomes": fitted.outcomes and _encode_outcomes(fitted.outcomes),
        "amounts": fitted.amounts and amounts.encode(fitted.amounts),
        "count_scale": fitted.count_scale,
        "version_1": fitted.version_1,
    }


def decode(saved: Saved) -> Fitted:
    """Rebuild a fit. Damage raises a LookupError, a TypeError or a ValueError."""
    rates, data = saved["rates"], saved["node_data"]
    return Fitted(
        target=_decode_target(saved),
        auxiliary=_decode_layers(saved["other_layers"], saved["chosen_layers"]),
        settings=Settings(**{name: saved["settings"][name] for name in _OPTIONS}),
        rates=Rates(
            left=rates["left"],
            right=rates["right"],
            u=rates["u"],
            v=rates["v"],
            w=rates["w"],
            channels=tuple(map(_decode_channel, saved["channels"])),
            fold=rates["fold"],
        ),
        vectors=tuple(saved["vectors"]),
        history=saved["history"],
        stats=saved["stats"],
        evidence=saved["evidence"],
        notes=tuple(saved["notes"]),
        warnings=tuple(saved["warnings"]),
        node_data=NodeData(
            categories={name: Categories(a, tuple(b)) for name, (a, b) in data["categories"]},
            numbers=dict(data["numbers"]),
            similarities=dict(data["similarities"]),
        ),
        pair_data={each["name"]: _decode_column(each) for each in saved["pair_data"]},
        reranker=saved["second_stage"] and _decode_reranker(saved["second_stage"]),
        outcomes=saved["outcomes"] and _decode_outcomes(saved["outcomes"]),
        amounts=saved["amounts"] and amounts.decode(saved["amounts"], len(saved["nodes"])),
        count_scale=float(saved["count_scale"]),
        version_1=saved["version_1"],
    )


def _decode_target(saved: Saved) -> Target:
    own, blocks = saved["target"], saved["blocks"]
    return Target(
        name=saved["layer"],
        index=NodeIndex(saved["nodes"]),
        directed=own["directed"],
        links=own["links"],
        unknown=own["unknown"],
        measured=own["measured"],
        absent=own["absent"],
        blocks=Blocks(kind=blocks["kind"], joins=blocks["joins"], names=tuple(blocks["names"])),
        names=tuple(saved["names"]),
    )


def _encode_layer(fitted: Fitted, name: Hashable) -> Saved:
    auxiliary = fitted.auxiliary
    return {
        "name": saved_label(name),
        "links": auxiliary.layers[name],
        "similarity": auxiliary.similarity[name],
        "directed": name in auxiliary.one_way,
        # For an undirected target ``links`` were symmetrised, and these are the real ones.
        "one_way": None if fitted.target.directed else auxiliary.one_way.get(name),
        "weights": auxiliary.weights.get(name),
    }


def _decode_layers(saved: list[Saved], n_chosen: int) -> AuxiliaryLayers:
    return AuxiliaryLayers(
        layers={x["name"]: x["links"] for x in saved},
        similarity={x["name"]: x["similarity"] for x in saved},
        n_chosen=n_chosen,
        one_way={
            x["name"]: x["links"] if x["one_way"] is None else x["one_way"]
            for x in saved
            if x["directed"]
        },
        weights={x["name"]: x["weights"] for x in saved if x["weights"] is not None},
    )


def _decode_column(saved: Saved) -> PairColumn:
    values = saved["values"]
    return PairColumn(saved["codes"], tuple(values) if isinstance(values, list) else values)


def _encode_channel(channel: Channel) -> Saved:
    term = channel.term
    return {
        "evidence": saved_label(term.evidence),
        "name": term.name,
        "reason": term.reason,
        "layer": term.layer,
        "pooled": term.pooled,
        "stored": channel.stored,
        "outer": channel.outer,
        "chain": channel.chain,
    }


def _decode_channel(saved: Saved) -> Channel:
    term = Term(
        evidence=saved["evidence"],
        name=saved["name"],
        reason=saved["reason"],
        layer=saved["layer"],
        pooled=saved["pooled"],
    )
    return Channel(term, saved["stored"], outer=tuple(saved["outer"]), chain=tuple(saved["chain"]))


def _encode_reranker(reranker: Reranker) -> Saved:
    record = reranker.held_out
    return {
        "of_links": _encode_correction(reranker.of_links),
        "of_nodes": reranker.of_nodes and _encode_correction(reranker.of_nodes),
        "held_out": record
        and {
            "methods": record.methods,
            "depths": record.depths,
            "found": record.found,
            "hidden": record.hidden,
            "folds": record.folds,
            "link_rates": record.link_rates,
            "other_rates": record.other_rates,
            "other_weights": record.other_weights,
        },
    }


def _decode_reranker(saved: Saved) -> Reranker:
    record = saved["held_out"]
    return Reranker(
        of_links=_decode_correction(saved["of_links"]),
        of_nodes=saved["of_nodes"] and _decode_correction(saved["of_nodes"]),
        held_out=record
        and HeldOut(
            methods=tuple(record["methods"]),
            depths=record["depths"],
            found=record["found"],
            hidden=record["hidden"],
            folds=record["folds"],
            link_rates=record["link_rates"],
            other_rates=record["other_rates"],
            other_weights=record["other_weights"],
        ),
    )


def _encode_correction(correction: Correction) -> Saved:
    basis = correction.basis
    return {
        "evidence": saved_label(correction.evidence),
        "basis": {"scales": _encode_scales(basis.scales), "anchors": basis.anchors},
        "weights": correction.weights,
        "usual": correction.usual,
        "deviations": correction.deviations,
    }


def _decode_correction(saved: Saved) -> Correction:
    basis = saved["basis"]
    return Correction(
        evidence=saved["evidence"],
        basis=Basis(scales=_decode_scales(basis["scales"]), anchors=tuple(basis["anchors"])),
        weights=saved["weights"],
        usual=saved["usual"],
        deviations=saved["deviations"],
    )


def _encode_scales(scales: dict[str, Scale]) -> list[tuple[str, tuple]]:
    return [
        (name, (x.floor, x.low, x.high, x.centre, x.spread, x.knots)) for name, x in scales.items()
    ]


def _decode_scales(saved: list[tuple[str, list]]) -> dict[str, Scale]:
    return {
        name: Scale(floor=floor, low=low, high=high, centre=centre, spread=sd, knots=tuple(knots))
        for name, (floor, low, high, centre, sd, knots) in saved
    }


def _encode_outcomes(outcomes: Outcomes) -> Saved:
    return {
        "found": outcomes.found,
        "failed": outcomes.failed,
        "centre": outcomes.centre,
        "scales": _encode_scales(outcomes.scales),
        "weights": outcomes.weights,
        "covariance": outcomes.covariance,
        "nodes": outcomes.nodes,
        "effects": outcomes.effects,
        "variances": outcomes.variances,
        "coupling": outcomes.coupling,
    }


def _decode_outcomes(saved: Saved) -> Outcomes:
    return Outcomes(
        found=saved["found"],
        failed=saved["failed"],
        centre=saved["centre"],
        scales=_decode_scales(saved["scales"]),
        weights=saved["weights"],
        covariance=saved["covariance"],
        nodes=saved["nodes"],
        effects=saved["effects"],
        variances=saved["variances"],
        coupling=saved["coupling"],
    )
