"""From each earlier format to the next. All here is frozen, so it uses nothing of the package."""

from collections.abc import Hashable, Iterator
from itertools import product

import numpy as np

from bayeslayer.storage.values import Saved

# A channel's family in format 2: its words, which format 1 held instead, and its evidence.
_FAMILIES = {
    "BASE_RATE": ("base rate", "degrees"),
    "BOTH_BUSY": ("both nodes have many links", "degrees"),
    "ONE_BUSY": ("one node has many links", "degrees"),
    "BOTH_QUIET": ("both nodes have few known links", "degrees"),
    "NEIGHBOURS": ("shared neighbours", "neighbours"),
    "NEIGHBOURS_ELSEWHERE": ("shared neighbours in other layers", "neighbours"),
    "NEIGHBOURS_ACROSS": ("shared neighbours across layers", "neighbours"),
    "PATHS": ("paths of three links", "paths"),
    "LONGER_PATHS": ("longer paths", "paths"),
    "REVERSE": ("the reverse link", "reverse"),
    "REVERSE_ELSEWHERE": ("the reverse link in other layers", "reverse"),
    "OTHER_LAYERS": ("also in other layers", "layers"),
    "ALIKE": ("similar nodes have the link", "similar partners"),
    "UNMEASURED": ("typical links of a node never measured", "unmeasured"),
}
_POOLED = ("NEIGHBOURS_ELSEWHERE", "NEIGHBOURS_ACROSS", "REVERSE_ELSEWHERE", "OTHER_LAYERS")
_FORMS = {"PLAIN": "{}", "SQUARED": "{}, squared", "TIMES_VOTES": "{} × layers that hold it"}


def migrated(saved: Saved) -> Saved:
    """Return the content in the current format."""
    for step in (_from_version_1, _from_version_2)[saved["version"] - 1 :]:
        saved = step(saved)
    return saved


def _from_version_1(saved: Saved) -> Saved:
    """That version knew stage 1 alone, and one kind of node with no data."""
    families = {words: family for family, (words, _) in _FAMILIES.items()}
    channels = [
        x | {"reason": families[x["reason"]], "variant": x["name"], "form": "PLAIN"}
        if "name" in x
        else x
        for x in saved["channels"]
    ]
    kind, joins = np.zeros(len(saved["nodes"]), np.int32), np.ones((1, 1), bool)
    return saved | {
        "settings": saved["settings"] | {"refine": False},
        "channels": channels,
        "blocks": {"kind": kind, "joins": joins, "names": []},
        "node_data": {"categories": [], "numbers": [], "similarities": []},
        "refinement": None,
        "outcomes": None,
        "count_scale": 1,
        "version_1": True,
    }


def _from_version_2(saved: Saved) -> Saved:
    """That version did not list its evidence, and knew no weights, names or data on pairs."""
    lenders, stage = saved["lenders"], saved["refinement"]
    one_way = dict(lenders.get("one_way", ()))
    columns = zip(lenders["names"], lenders["layers"], lenders["similarity"], strict=True)
    layers = [
        {"name": name, "links": links, "similarity": similarity, "weights": None}
        | {"directed": place in one_way, "one_way": one_way.get(place)}
        for place, (name, links, similarity) in enumerate(columns)
    ]
    evidence = tuple(_evidence_of_version_2(saved))
    if stage:
        names = ("of_links", "of_nodes")
        stage = stage | {x: stage[x] and stage[x] | {"evidence": evidence} for x in names}
    return saved | {
        "settings": saved["settings"] | {"amounts": False, "priors": None},
        "names": [],
        "other_layers": layers,
        "chosen_layers": lenders["n_chosen"],
        "pair_data": [],
        "channels": [_channel_of_version_2(x, saved["version_1"]) for x in saved["channels"]],
        "evidence": evidence,
        "second_stage": stage,
        "amounts": None,
    }


def _channel_of_version_2(saved: Saved, version_1: bool) -> Saved:
    family, (words, evidence) = saved["reason"], _FAMILIES[saved["reason"]]
    pooled = family in _POOLED or saved["form"] == "TIMES_VOTES"
    return saved | {
        "evidence": (evidence,),
        "name": _FORMS[saved["form"]].format(saved["variant"] or words),
        "reason": words if version_1 or evidence == "degrees" else "",
        "pooled": pooled or saved["variant"].startswith("look-alikes of"),
    }


def _evidence_of_version_2(saved: Saved) -> Iterator[tuple[Hashable, ...]]:
    """Yield all the evidence whose features that version worked out."""
    layers, data = saved["lenders"]["names"], saved["node_data"]
    yield ("layers",)
    yield from (("layers", name) for name in layers if len(layers) <= 12)
    yield from [("reverse",)] * saved["target"]["directed"]
    yield from [("similar partners",), ("neighbours",)]
    yield from [("paths", "hubs left out at one step"), ("degrees",)]
    yield from (("similarity", name) for name, _ in data["similarities"])
    yield from [("similarity",)] * bool(data["similarities"])
    if saved["refinement"]:
        yield from (("attribute", name) for name, _ in (*data["categories"], *data["numbers"]))
        for (a, (first, _)), (b, (second, _)) in product(data["categories"][:12], repeat=2):
            if a == b or not ((first >= 0) & (second >= 0)).any():
                yield "attribute", a, b
