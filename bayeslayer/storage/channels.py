"""The saved form of a channel: a mapping of JSON values, arrays and sparse matrices."""

from typing import Any, TypeAlias

from bayeslayer.evidence.channel import Channel
from bayeslayer.evidence.keys import Form, Key, Reason

Saved: TypeAlias = dict[str, Any]


def encode(channel: Channel) -> dict[str, object]:
    key = channel.key
    return {
        "reason": key.reason.name,
        "variant": key.variant,
        "form": key.form.name,
        "layer": key.layer,
        "stored": channel.stored,
        "outer": list(channel.outer),
        "chain": list(channel.chain),
    }


def decode(saved: Saved, version: int) -> Channel:
    """Rebuild a channel. Damage raises a LookupError, a TypeError or a ValueError."""
    if version == 1 and "name" in saved:  # which held the texts alone
        reason, name = Reason(saved["reason"]), saved["name"]
        key = Key(reason, "" if name == reason else name, layer=saved["layer"])
    else:
        key = Key(Reason[saved["reason"]], saved["variant"], Form[saved["form"]], saved["layer"])
    return Channel(key, saved["stored"], tuple(saved["outer"]), tuple(saved["chain"]))


def has_size(channel: Channel, n_nodes: int) -> bool:
    """Say whether all parts of a channel fit together as a matrix over this many nodes."""
    sizes = [n_nodes, *(size for factor in channel.chain for size in factor.shape), n_nodes]
    return (
        channel.stored.shape == (n_nodes, n_nodes)
        and len(channel.outer) in (0, 2)
        and all(side.shape == (n_nodes, channel.outer[0].shape[1]) for side in channel.outer)
        and sizes[::2] == sizes[1::2]
    )
