"""Names for people to read, beside the labels that identify the nodes."""

from dataclasses import replace

import numpy as np

from bayeslayer.network.matching import ByNode, by_node, one_column
from bayeslayer.network.parts import Parts
from bayeslayer.utils.errors import InputError, counted
from bayeslayer.utils.labels import as_text, examples


def with_names(parts: Parts, names: ByNode) -> Parts:
    """Give the listed nodes their names. The others keep theirs."""
    table = one_column(parts, names, "name", "{'DB00619': 'Imatinib'}")
    parts, rows = by_node(parts, table, "the names", add_nodes=None)
    given = rows.iloc[:, 0].dropna().map(lambda name: " ".join(as_text(name).split()))
    given = given[given != ""]
    if given.empty:
        raise InputError("The names are all blank; give some of the nodes one.")
    each = np.array(parts.names or [""] * len(parts.index), object)
    each[given.index] = given.to_numpy()
    notes = [note for note in parts.notes if not note.startswith("The names leave out")]
    if left := parts.index.take(np.flatnonzero(each == "")):
        notes.append(f"The names leave out {counted(len(left), 'node')}: {examples(left)}.")
    return replace(parts, names=tuple(each), notes=tuple(notes))
