"""Recognising a file's format, and handing the file to its reader."""

from collections.abc import Callable

from bayeslayer.io import wide
from bayeslayer.io.delimited import HEAD
from bayeslayer.io.formats import biogrid, edges, graphml, matrix, mpx, muxviz
from bayeslayer.io.header import split_header
from bayeslayer.io.links import Links
from bayeslayer.io.long import read_long
from bayeslayer.io.source import Source
from bayeslayer.io.table import read_table

_READERS: dict[str, Callable[[Source], Links]] = {
    "biogrid": biogrid.read_biogrid,
    "edges": lambda source: edges.read_edges(source, *edges.label_files(source)),
    "graphml": graphml.read_graphml,
    "mpx": mpx.read_mpx,
    "muxviz": muxviz.read_configuration,
}
_SUFFIXES = {".graphml": "graphml", ".mpx": "mpx", ".edges": "edges"}
_OTHER_TOOLS = (".gml", ".gexf", ".json", ".xml", ".html", ".mtx", ".net", ".parquet", ".npz")


def read_file(source: Source, one_layer: bool = False) -> Links:
    """Read a file of any format. ``one_layer`` says that it is one of several, one a layer."""
    options = source.options
    if not source.data.strip() and not one_layer:
        raise source.error("it is empty; give a file with one row for each link.")
    kind = options.format or _kind(source, one_layer)
    if options.columns and kind in ("graphml", "mpx", "matrix"):
        raise source.error(f"the format {kind} has no columns to choose; drop columns (--columns).")
    if options.sheet is not None and not source.is_workbook and not one_layer:
        raise source.error("it is not a workbook; drop sheet (--sheet).")
    if kind in _READERS:
        return _READERS[kind](source)

    table = read_table(source)
    if kind is None and biogrid.names_biogrid(table.cells[:HEAD, :HEAD].ravel().tolist()):
        return biogrid.read_biogrid(source)
    if kind == "matrix" or (kind is None and matrix.is_matrix(table)):
        return matrix.read_matrix(table)
    table = split_header(table)
    if len(table) and (kind == "wide" or (kind is None and wide.is_wide(table))):
        return wide.read_wide(table)
    return read_long(table, one_layer)


def _kind(source: Source, one_layer: bool) -> str | None:
    """Recognise the formats that are not plain tables."""
    if source.is_workbook:
        return None
    if graphml.is_graphml(source):
        return "graphml"
    if source.suffix in _OTHER_TOOLS:
        raise source.error(
            f"{source.suffix} files are not supported; export the network as CSV or GraphML, or "
            "set format (--format) if it is a table."
        )
    if source.suffix in _SUFFIXES:
        is_layer = one_layer and source.suffix == ".edges" and not edges.label_files(source)[1]
        return None if is_layer else _SUFFIXES[source.suffix]
    if mpx.is_mpx(source):
        return "mpx"
    if biogrid.is_biogrid(source):
        return "biogrid"
    return "muxviz" if muxviz.is_configuration(source) else None
