"""What a saved fit holds, as JSON values, arrays and sparse matrices, in each format version."""

from dataclasses import asdict

import numpy as np

from bayeslayer.inference.posterior.rates import Rates
from bayeslayer.network.blocks import Blocks
from bayeslayer.network.node_data import Categories, NodeData
from bayeslayer.network.target import AuxiliaryLayers, Target
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.storage import channels, later_stages
from bayeslayer.storage.channels import Saved
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.labels import NodeIndex
from bayeslayer.utils.settings import Settings

_TARGET_FIELDS = ("directed", "links", "unknown", "measured", "absent")
_RATE_FIELDS = ("left", "right", "u", "v", "w", "fold")


def encode(fitted: Fitted) -> Saved:
    target, auxiliary, rates, data = fitted.target, fitted.auxiliary, fitted.rates, fitted.node_data
    return {
        "settings": asdict(fitted.settings),
        "nodes": _label(tuple(target.index.labels)),
        "layer": _label(target.name),
        "target": {name: getattr(target, name) for name in _TARGET_FIELDS},
        "lenders": {
            "names": _label(tuple(auxiliary.layers)),
            "layers": list(auxiliary.layers.values()),
            "similarity": list(auxiliary.similarity.values()),
            "n_chosen": auxiliary.n_chosen,
            # The place of each directed layer, with its links if they were symmetrised.
            "one_way": [
                (place, None if target.directed else auxiliary.one_way[name])
                for place, name in enumerate(auxiliary.layers)
                if name in auxiliary.one_way
            ],
        },
        "rates": {name: getattr(rates, name) for name in _RATE_FIELDS},
        "channels": [channels.encode(channel) for channel in rates.channels],
        "vectors": fitted.vectors,
        "history": fitted.history,
        "stats": fitted.stats,
        "notes": fitted.notes,
        "warnings": fitted.warnings,
        "blocks": asdict(target.blocks),
        "node_data": {name: list(each.items()) for name, each in vars(data).items()},
        "refinement": fitted.reranker and later_stages.encode_reranker(fitted.reranker),
        "outcomes": fitted.outcomes and later_stages.encode_outcomes(fitted.outcomes),
        "count_scale": fitted.count_scale,
        "version_1": fitted.version_1,
    }


def decode(content: Saved) -> Fitted:
    """Rebuild a fit. Damage raises a LookupError, a TypeError or a ValueError."""
    if content["version"] == 1:
        content = _from_version_1(content)
    auxiliary, data = content["lenders"], content["node_data"]
    layers, similarity = (
        dict(zip(auxiliary["names"], auxiliary[field], strict=True))
        for field in ("layers", "similarity")
    )
    one_way = {
        auxiliary["names"][place]: auxiliary["layers"][place] if links is None else links
        for place, links in auxiliary.get("one_way", ())
    }
    decoded = tuple(channels.decode(each, content["version"]) for each in content["channels"])
    blocks = Blocks(**content["blocks"] | {"names": tuple(content["blocks"]["names"])})
    categories = {name: Categories(codes, tuple(x)) for name, (codes, x) in data["categories"]}
    fitted = Fitted(
        Target(content["layer"], NodeIndex(content["nodes"]), **content["target"], blocks=blocks),
        AuxiliaryLayers(layers, similarity, auxiliary["n_chosen"], one_way),
        Settings(**content["settings"]),
        Rates(channels=decoded, **content["rates"]),
        tuple(content["vectors"]),
        content["history"],
        content["stats"],
        tuple(content["notes"]),
        tuple(content["warnings"]),
        NodeData(categories, dict(data["numbers"]), dict(data["similarities"])),
        content["refinement"] and later_stages.decode_reranker(content["refinement"]),
        content["outcomes"] and later_stages.decode_outcomes(content["outcomes"]),
        float(content["count_scale"]),
        content["version_1"],
    )
    if not (_fit_together(fitted) and later_stages.fit_together(fitted)):
        raise ValueError("its arrays do not match in size")
    return fitted


def _from_version_1(content: Saved) -> Saved:
    """That version knew stage 1 alone, and one kind of node with no data."""
    return content | {
        "settings": content["settings"] | {"refine": False},
        "blocks": asdict(Blocks.whole(len(content["nodes"]))),
        "node_data": vars(NodeData()),
        "refinement": None,
        "outcomes": None,
        "count_scale": 1,
        "version_1": True,
    }


def _label(label: object) -> object:
    """Keep each label's type. JSON would turn a tuple into a list."""
    if isinstance(label, tuple):
        return {"tuple": [_label(part) for part in label]}
    if label is None or type(label) in (str, int, float, bool):
        return label
    raise InputError(
        f"The label {label!r} is a {type(label).__name__}, which a saved fit cannot hold; label "
        "nodes and layers with text, numbers or tuples of them."
    )


def _fit_together(fitted: Fitted) -> bool:
    target, rates, data, n = fitted.target, fitted.rates, fitted.node_data, fitted.target.n_nodes
    square = [target.links, target.unknown, target.absent]
    square += [*fitted.auxiliary.layers.values(), *data.similarities.values()]
    square += fitted.auxiliary.one_way.values()
    codes = [(each.codes, len(each.values)) for each in data.categories.values()]
    codes.append((target.blocks.kind, len(target.blocks.joins)))
    return (
        all(matrix.shape == (n, n) for matrix in square)
        and all(each.shape == (n,) for each in (target.measured, *data.numbers.values()))
        and all(each.shape == (n,) and np.max(each) < count for each, count in codes)
        and rates.left.shape == rates.right.shape
        and rates.left.shape[:2] == rates.u.shape == rates.v.shape == (n, rates.n_draws)
        and rates.w.shape[1] == len(rates.channels)
        and all(channels.has_size(channel, n) for channel in rates.channels)
    )
