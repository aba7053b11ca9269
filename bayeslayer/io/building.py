"""The step from a file's links to a network."""

from contextlib import suppress
from dataclasses import replace

import pandas as pd

from bayeslayer.io import limits
from bayeslayer.io.direction import settle
from bayeslayer.io.kinds import settle_kinds
from bayeslayer.io.links import Links
from bayeslayer.io.source import Source
from bayeslayer.io.spelling import lookalikes, one_spelling, without_unknown_ends
from bayeslayer.io.tables.weights import is_missing
from bayeslayer.network.kinds import kinds_by_end, with_kinds
from bayeslayer.network.multiplex import Multiplex, assemble, parts_of
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.labels import natural_order


def build(source: Source, links: Links) -> Multiplex:
    if links.frame.empty:
        raise source.error("it holds no links; give a file with one row for each link.")
    layers, nodes = links.all_layers(), links.all_nodes()
    if len(layers) > limits.LAYERS or len(layers) * len(nodes) > limits.NODES_TIMES_LAYERS:
        raise source.error(
            f"{len(layers):,} layers of {len(nodes):,} nodes are over the limit; check that the "
            "right column is the layer, and set columns (--columns) if not."
        )
    if "" in nodes or "" in layers:
        raise source.error("a node or layer has a blank name; give it one.")
    if source.options.dates is not None and "date" not in links.frame:
        raise source.error("its format has no column of dates; drop dates (--dates).")
    if source.options.labels and not links.kinds_stated:
        source.note("it is no matrix without labels, so it took none from their files.")
    links, nodes = without_unknown_ends(source, links, nodes)
    links, nodes = one_spelling(source, links, nodes)
    links, kinds = settle_kinds(source, links)
    nodes = links.all_nodes() if kinds else nodes
    frame, directed, reasons = settle(links, layers, source.options.directed)
    notes = source.all_notes() + lookalikes(nodes, layers) + reasons
    try:
        net = assemble(
            frame,
            directed,
            natural_order(nodes),
            layers,
            links.numbers,
            notes,
            kinds,
            _table(links),
            None if source.options.dates is None else "date",
        )
        parts = parts_of(net)
        if source.options.ends:
            parts = with_kinds(parts, kinds_by_end(parts, source.options.ends))
    except InputError as error:
        raise source.error(str(error)) from None
    return Multiplex(replace(parts, files=tuple(dict.fromkeys(source.opened))))


def _table(links: Links) -> pd.DataFrame | None:
    """Return the node data that the file carries, as numbers wherever a whole column is."""
    cells = {
        node: {name: value for name, value in values.items() if not is_missing(value)}
        for node, values in links.carried.items()
    }
    names = {name for values in cells.values() for name in values}
    if not names or len(names) * len(cells) > limits.CELLS:
        return None
    table = pd.DataFrame(list(cells.values()), list(cells), dtype=object)
    for name in table:
        with suppress(ValueError):
            table[name] = table[name].astype(float)
    return table
