"""What every reader returns, and the step from there to a network."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bayeslayer.io import limits
from bayeslayer.io.source import Source
from bayeslayer.network.multiplex import Multiplex, assemble
from bayeslayer.support.errors import InputError, counted
from bayeslayer.support.labels import natural_order


@dataclass
class Links:
    """The rows of a file, and what else it states."""

    frame: pd.DataFrame  # layer, source, target and perhaps weight; indexed by line, if known
    nodes: list[str] = field(default_factory=list)  # declared, and so kept without a link
    layers: list[str] = field(default_factory=list)  # the same, in the file's order
    directed: dict[str, bool] = field(default_factory=dict)
    numbers: dict[str, int] = field(default_factory=dict)

    def all_layers(self) -> list[str]:
        found = list(self.frame["layer"].unique())
        if all(name.isdecimal() for name in found):
            found = natural_order(found)
        return list(dict.fromkeys([*self.layers, *found]))

    def all_nodes(self) -> set[str]:
        return {*self.nodes, *self.frame["source"].unique(), *self.frame["target"].unique()}


def link_frame(
    layer: Any, source: Any, target: Any, weight: Any = None, lines: Any = None
) -> pd.DataFrame:
    """Put columns together. ``layer`` may be one label for all rows."""
    columns = {"layer": layer, "source": source, "target": target}
    frame = pd.DataFrame(columns, index=lines, dtype=object)
    return frame if weight is None else frame.assign(weight=np.asarray(weight, float))


def merge(parts: Sequence[Links]) -> Links:
    frame = pd.concat([part.frame for part in parts])
    if "weight" in frame:
        frame["weight"] = frame["weight"].fillna(1)
    return Links(
        frame,
        nodes=[node for part in parts for node in part.nodes],
        layers=[layer for part in parts for layer in part.all_layers()],
        directed={name: value for part in parts for name, value in part.directed.items()},
    )


def note_between_layers(source: Source, count: int) -> None:
    if count:
        source.note(f"set aside {counted(count, 'link')} between different layers.")


def build(source: Source, links: Links) -> Multiplex:
    """Settle each layer's direction and assemble the network."""
    layers, nodes = links.all_layers(), links.all_nodes()
    if links.frame.empty:
        raise source.error("it holds no links; give a file with one row for each link.")
    if len(layers) > limits.LAYERS or len(layers) * len(nodes) > limits.NODES_TIMES_LAYERS:
        raise source.error(
            f"{len(layers):,} layers of {len(nodes):,} nodes are over the limit; check that the "
            "right column is the layer, and set columns (--columns) if not."
        )
    frame, notes = links.frame, _lookalike_layers(layers) + _lookalike_nodes(nodes)
    if source.options.directed is None:
        directed = dict(links.directed)
        if unstated := [name for name in layers if name not in directed]:
            open_rows = frame[frame["layer"].isin(unstated)] if directed else frame
            verdict, note = _judge_direction(open_rows)
            directed |= dict.fromkeys(unstated, verdict)
            notes.append(note)
    else:
        directed = dict.fromkeys(layers, source.options.directed)
        mutual = [name for name, stated in links.directed.items() if directed[name] and not stated]
        if mutual:
            frame = _both_ways(frame, mutual)
            notes.append(f"Read each link of {counted(len(mutual), 'undirected layer')} both ways.")
    try:
        return assemble(
            frame, directed, natural_order(nodes), layers, links.numbers, source.all_notes() + notes
        )
    except InputError as error:
        raise source.error(str(error)) from None


def _judge_direction(frame: pd.DataFrame) -> tuple[bool, str]:
    weight = frame["weight"].to_numpy() if "weight" in frame else np.ones(len(frame))
    codes, nodes = pd.factorize(np.concatenate([frame["source"], frame["target"]]))
    i, j = codes.reshape(2, -1)
    keep = (i != j) & (weight > 0)
    layer, size = pd.factorize(frame["layer"])[0], len(nodes)
    pairs = ((layer * size + np.minimum(i, j)) * size + np.maximum(i, j))[keep]
    pair = pd.factorize(pairs)[0]
    up, down = (np.bincount(pair, (weight * way)[keep]) for way in (i < j, i > j))
    both = (up > 0) & (down > 0)
    if not both.any():
        directed, reason = False, "no pair is listed in both orders"
    elif not both.all():
        directed, reason = True, f"{both.sum():,} of {len(both):,} pairs are listed in both orders"
    elif "weight" in frame and not np.allclose(up, down, rtol=1e-9, atol=0):
        directed, reason = True, "the two orders of a pair differ in weight"
    else:
        directed, reason = False, "every pair is listed in both orders"
    chosen, other = ("directed", "undirected") if directed else ("undirected", "directed")
    return directed, (
        f"Read the links as {chosen}, since {reason}. If they are {other}, set "
        f"directed={not directed} (--{other})."
    )


def _both_ways(frame: pd.DataFrame, layers: list[str]) -> pd.DataFrame:
    """Add the reverse of each link in these layers, unless it is listed."""
    ends = ["layer", "source", "target"]
    reverse = frame[frame["layer"].isin(layers)].rename(
        columns={"source": "target", "target": "source"}
    )
    listed = pd.MultiIndex.from_frame(reverse[ends]).isin(pd.MultiIndex.from_frame(frame[ends]))
    return pd.concat([frame, reverse[~listed]])


def _lookalike_nodes(nodes: set[str]) -> list[str]:
    """A program that holds one column as floats writes node 7 as 7.0 there."""
    twins = sorted(x for x in nodes if x.endswith(".0") and x[:-2] in nodes)
    return [
        f"Kept {x[:-2]!r} and {x!r} as two nodes. If they are one, spell them alike."
        for x in twins[:1]
    ]


def _lookalike_layers(layers: list[str]) -> list[str]:
    seen: dict[str, str] = {}
    for name in layers:
        first = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if first != name:
            return [
                f"Kept {first!r} and {name!r} as two layers. If they are one, spell them alike."
            ]
    return []
