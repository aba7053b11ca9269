"""What every reader returns."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayeslayer.io.source import Source
from bayeslayer.io.tables.weights import is_missing
from bayeslayer.utils.errors import counted
from bayeslayer.utils.labels import natural_order

Labels = Sequence[str] | np.ndarray


@dataclass
class Links:
    """The rows of a file, and what else it states."""

    frame: pd.DataFrame  # layer, source, target and perhaps weight and date; by line, if known
    nodes: list[str] = field(default_factory=list)  # declared, and so kept without a link
    layers: list[str] = field(default_factory=list)  # the same, in the file's order
    directed: dict[str, bool] = field(default_factory=dict)
    numbers: dict[str, int] = field(default_factory=dict)
    one_way: bool = False  # something hints at a direction, such as exporter and importer
    # For a layer between two kinds, the nodes of each kind.
    sides: dict[str, tuple[Collection[str], Collection[str]]] = field(default_factory=dict)
    carried: dict[str, dict[str, str]] = field(default_factory=dict)  # node → attribute → value
    # The labels of each kind of node. The frame then has source_kind and target_kind.
    members: dict[str, set[str]] = field(default_factory=dict)
    kinds_stated: bool = False  # by the user, and not only suggested by a header

    def all_layers(self) -> list[str]:
        found = list(self.frame["layer"].unique())
        if all(name.isdecimal() for name in found):
            found = natural_order(found)
        return list(dict.fromkeys([*self.layers, *found]))

    def all_nodes(self) -> set[str]:
        return {*self.nodes, *self.frame["source"].unique(), *self.frame["target"].unique()}


def link_frame(
    layer: str | Labels,
    source: Labels,
    target: Labels,
    weight: ArrayLike | None = None,
    lines: ArrayLike | None = None,
) -> pd.DataFrame:
    """Put columns together. ``layer`` may be one label for all rows. An unknown line is 0."""
    columns = {"layer": layer, "source": source, "target": target}
    index = np.zeros(len(source), int) if lines is None else lines
    frame = pd.DataFrame(columns, index=index, dtype=object)
    return frame if weight is None else frame.assign(weight=np.asarray(weight, float))


def dated(frame: pd.DataFrame, cells: Labels) -> pd.DataFrame:
    return frame.assign(date=[None if is_missing(cell) else cell for cell in cells])


def merge(parts: Sequence[Links]) -> Links:
    frame = pd.concat([part.frame for part in parts])
    if "weight" in frame:
        frame["weight"] = frame["weight"].fillna(1)
    whole = Links(frame, one_way=all(part.one_way for part in parts))
    for part in parts:
        whole.nodes += part.nodes
        whole.layers += part.all_layers()
        whole.directed |= part.directed
        whole.sides |= part.sides
        whole.kinds_stated |= part.kinds_stated
        for kind, labels in part.members.items():
            whole.members[kind] = whole.members.get(kind, set()) | labels
        for node, values in part.carried.items():
            whole.carried[node] = values | whole.carried.get(node, {})
    return whole


def note_between_layers(source: Source, count: int) -> None:
    if count:
        source.note(f"set aside {counted(count, 'link')} between different layers.")
