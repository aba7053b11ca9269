"""A table of text or a workbook: long, wide, a matrix, or a file that only looks like a table."""

from bayeslayer.io.formats import exports, muxviz
from bayeslayer.io.links import Links
from bayeslayer.io.source import Source
from bayeslayer.io.tables.delimited import HEAD
from bayeslayer.io.tables.header import split_header
from bayeslayer.io.tables.matrix import is_matrix, read_matrix
from bayeslayer.io.tables.rows import read_rows
from bayeslayer.io.tables.table import read_table
from bayeslayer.io.tables.weights import is_number


def read(source: Source) -> Links:
    told = source.options.format
    if told is None and not source.is_workbook:
        # Before the text is split, since most cells of an export are not needed.
        if exports.is_export(source, source.lines[:HEAD]):
            return exports.read(source)
        if muxviz.is_configuration(source):
            return muxviz.read(source)
    table = read_table(source)
    head = ["\t".join(row) for row in table.cells[:HEAD].tolist()]
    if told is None and source.is_workbook and exports.is_export(source, head):
        return exports.read(source)
    bare = source.options.labels and len(table) and all(map(is_number, table.cells[0]))
    # Beside matrices that need labels there may be lists of links.
    if told == "matrix" or (told is None and ((bare and not source.one_layer) or is_matrix(table))):
        source.refuse_columns()
        return read_matrix(table)
    return read_rows(split_header(table))
