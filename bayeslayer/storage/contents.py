"""What a saved fit holds, as JSON values, arrays and sparse matrices, in each format version."""

from dataclasses import asdict

import numpy as np

from bayeslayer.network.blocks import Blocks
from bayeslayer.network.node_data import Categories, NodeData
from bayeslayer.network.target import Lenders, Target
from bayeslayer.posterior.rates import Rates
from bayeslayer.ranking.fitted import Fitted
from bayeslayer.storage import channels, later_stages
from bayeslayer.storage.channels import Saved
from bayeslayer.support.errors import InputError
from bayeslayer.support.labels import NodeIndex
from bayeslayer.support.settings import Settings

_TARGET_FIELDS = ("directed", "links", "unknown", "measured", "absent")
_RATE_FIELDS = ("left", "right", "u", "v", "w", "fold")


def encode(fitted: Fitted) -> Saved:
    target, lenders, rates, data = fitted.target, fitted.lenders, fitted.rates, fitted.node_data
    return {
        "settings": asdict(fitted.settings),
        "nodes": _label(tuple(target.index.labels)),
        "layer": _label(target.name),
        "target": {name: getattr(target, name) for name in _TARGET_FIELDS},
        "lenders": {
            "names": _label(tuple(lenders.layers)),
            "layers": list(lenders.layers.values()),
            "similarity": list(lenders.similarity.values()),
            "n_chosen": lenders.n_chosen,
            # The place of each directed layer, with its links if they were symmetrised.
            "one_way": [
                (place, None if target.directed else lenders.one_way[name])
                for place, name in enumerate(lenders.layers)
                if name in lenders.one_way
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
        "refinement": fitted.refinement and later_stages.encode_refinement(fitted.refinement),
        "outcomes": fitted.outcomes and later_stages.encode_outcomes(fitted.outcomes),
        "count_scale": fitted.count_scale,
        "version_1": fitted.version_1,
    }


def decode(content: Saved) -> Fitted:
    """Rebuild a fit. Damage raises a LookupError, a TypeError or a ValueError."""
    if content["version"] == 1:
        content = _from_version_1(content)
    lenders, data = content["lenders"], content["node_data"]
    layers, similarity = (
        dict(zip(lenders["names"], lenders[field], strict=True))
        for field in ("layers", "similarity")
    )
    one_way = {
        lenders["names"][place]: lenders["layers"][place] if links is None else links
        for place, links in lenders.get("one_way", ())
    }
    decoded = tuple(channels.decode(each, content["version"]) for each in content["channels"])
    blocks = Blocks(**content["blocks"] | {"names": tuple(content["blocks"]["names"])})
    categories = {name: Categories(codes, tuple(x)) for name, (codes, x) in data["categories"]}
    fitted = Fitted(
        Target(content["layer"], NodeIndex(content["nodes"]), **content["target"], blocks=blocks),
        Lenders(layers, similarity, lenders["n_chosen"], one_way),
        Settings(**content["settings"]),
        Rates(channels=decoded, **content["rates"]),
        tuple(content["vectors"]),
        content["history"],
        content["stats"],
        tuple(content["notes"]),
        tuple(content["warnings"]),
        NodeData(categories, dict(data["numbers"]), dict(data["similarities"])),
        content["refinement"] and later_stages.decode_refinement(content["refinement"]),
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
    square += [*fitted.lenders.layers.values(), *data.similarities.values()]
    square += fitted.lenders.one_way.values()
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
