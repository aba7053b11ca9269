"""Links from the formats whose nodes and edges have named attributes."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from bayeslayer.io.decoding import tidy
from bayeslayer.io.direction import says_directed, with_stated
from bayeslayer.io.label_files import distinct_labels
from bayeslayer.io.links import Links, dated, link_frame
from bayeslayer.io.source import Source
from bayeslayer.io.tables.vocabulary import SINGLE, locate, simplified
from bayeslayer.io.tables.weights import is_missing, is_number, note_missing_weights

Attributes = dict[str, str]
Nodes = dict[str, Attributes]  # by identifier

_WEIGHTS = ("weight", "weights", "edgeweight")
_UNREMARKABLE = ("id", "edgeid", "key", "networkxkey")
_TAGS = ("label", *_UNREMARKABLE)  # each may name an edge, or its layer, as a multigraph's key does


class Edge(NamedTuple):
    source: str
    target: str
    data: Attributes
    directed: bool | None = None  # None where the format does not say
    line: int = 0


def as_attributes(data: Mapping[str, object]) -> Attributes:
    """Keep the plain values, as text."""
    return {str(k): tidy(str(v)) for k, v in data.items() if not isinstance(v, dict | list)}


def label_key(nodes: Nodes, keys: Iterable[str]) -> str | None:
    """Return the first of these attributes that every node has, as the file spells it."""
    names = {name.casefold(): name for data in nodes.values() for name in data}
    found = (names[key] for key in keys if key in names)
    return next((name for name in found if all(name in data for data in nodes.values())), None)


def graph_links(source: Source, nodes: Nodes, edges: list[Edge], label: str | None = None) -> Links:
    """Read the edges. A node is called by its attribute ``label``, or else by its identifier."""
    nodes = nodes | {end: {} for edge in edges for end in edge[:2] if end not in nodes}
    labels = {key: data.get(label or "", tidy(key)) for key, data in nodes.items()}
    labels = distinct_labels(source, labels)
    layer, weight, date = _roles(source, edges)
    frame = link_frame(
        [" ".join(edge.data[name] for name in layer) for edge in edges] if layer else source.layer,
        [labels[edge.source] for edge in edges],
        [labels[edge.target] for edge in edges],
        _weights(source, edges, weight, labels) if weight else None,
        [edge.line for edge in edges],
    )
    frame = dated(frame, [edge.data.get(date, "") for edge in edges]) if date else frame
    links = Links(frame, list(labels.values()), [] if layer else [source.layer])
    for key, data in nodes.items():
        links.carried[labels[key]] = {name: x for name, x in data.items() if name != label}
    if all(edge.directed is None for edge in edges):
        return links
    return with_stated(source, links, np.array([edge.directed for edge in edges], bool))


def _roles(source: Source, edges: list[Edge]) -> tuple[list[str], str | None, str | None]:
    """Return the attributes that hold the layer, the weight and the date."""
    names = list(dict.fromkeys(name for edge in edges for name, x in edge.data.items() if x))
    keys = {simplified(name): name for name in names}

    def names_layers(name: str) -> bool:
        values = {edge.data.get(name, "") for edge in edges}
        return "" not in values and None in map(says_directed, values)

    def parts_parallel_edges(name: str) -> bool:
        values = [edge.data.get(name, "") for edge in edges]
        pairs = [edge[:2] if edge.directed else frozenset(edge[:2]) for edge in edges]
        few_words = 2 * len(set(values)) <= len(values) and not any(map(is_number, set(values)))
        return few_words and len(set(zip(pairs, values, strict=True))) > len(set(pairs))

    layers = [keys[key] for key in SINGLE["layer"] if key in keys]
    layers += [keys[key] for key in _TAGS if key in keys and parts_parallel_edges(keys[key])]
    roles = {
        "layer": keys.get("layer") or next(filter(names_layers, layers), None),
        "weight": next((keys[key] for key in _WEIGHTS if key in keys), None),
    }
    for role, wanted in source.options.columns.items():
        if not role.startswith(("layer", "weight")) or (found := locate(wanted, names)) is None:
            raise source.error(
                f"no edge attribute {wanted!r} can be the {role}; set columns (--columns) to a "
                f"layer or weight among: {', '.join(names[:20]) or 'none'}."
            )
        roles[role] = names[found]
    roles |= dict.fromkeys(source.options.declined & roles.keys())
    layer, weight, *further = roles.values()
    naming = [name for name in (layer, *further) if name]
    date = None
    if (wanted_date := source.options.dates) is not None:
        if (found := locate(wanted_date, names)) is None:
            raise source.error(
                f"there is no edge attribute {wanted_date!r}; set dates (--dates) to one among: "
                f"{', '.join(names[:20]) or 'none'}."
            )
        date = names[found]
    if not all(edge.data.get(name) for name in naming for edge in edges):
        raise source.error("only some edges have a layer; give one to all of them or to none.")
    used = *naming, weight, date
    unused = [x for key, x in keys.items() if x not in used and key not in _UNREMARKABLE]
    said = [f"read the edge attribute {layer!r} as the layer"] * (layer not in (None, "layer"))
    said += [f"left out the edge attributes {', '.join(sorted(unused)[:10])}"] * bool(unused)
    if said and not source.options.columns:
        source.note(f"{' and '.join(said)}. To choose a layer or weight, set columns (--columns).")
    return naming, weight, date


def _weights(source: Source, edges: list[Edge], key: str, labels: dict[str, str]) -> list[float]:
    weights, missing = [], 0
    for edge in edges:
        text = edge.data.get(key, "")
        missing += is_missing(text)
        try:
            weights.append(1 if is_missing(text) else float(text))
        except ValueError:
            weights.append(math.nan)
        if not 0 <= weights[-1] < math.inf:
            raise source.error(
                f"the edge from {labels[edge.source]!r} to {labels[edge.target]!r} has weight "
                f"{text[:50]}; use a number of 0 or more, or set columns (--columns) to "
                "weight=none.",
                edge.line,
            )
    note_missing_weights(source, missing)
    return weights
