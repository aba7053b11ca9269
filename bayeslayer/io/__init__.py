"""Reading networks from files. docs/formats.md describes each format.

A file passes through ``source`` (bytes and text), the reader in ``formats`` and, for a table,
``tables``. The reader returns ``Links``, from which ``building`` makes the network.
"""

from collections.abc import Iterable, Mapping

from bayeslayer.io.building import build
from bayeslayer.io.folder import read_alone, read_files, read_folder
from bayeslayer.io.lists import read_labels, read_pairs
from bayeslayer.io.options import Columns, Options
from bayeslayer.io.source import Source, as_path
from bayeslayer.io.tables.node_tables import read_node_table
from bayeslayer.network.multiplex import Multiplex, announce
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.files import PathLike
from bayeslayer.utils.labels import as_list

__all__ = ["read", "read_labels", "read_node_table", "read_pairs"]


def read(
    path: PathLike | Iterable[PathLike],
    directed: bool | None = None,
    *,
    format: str | None = None,
    columns: Columns | Mapping[str, Columns] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    dates: str | int | None = None,
    ends: tuple[str, str] | None = None,
    labels: PathLike | Iterable[PathLike] | None = None,
) -> Multiplex:
    """Read a network from a file, or from a folder or list of files with one layer each.

    An option left at ``None`` is worked out from the file. What had to be assumed or set aside
    is in the network's ``notes``, and is warned of once as a ``DataWarning``.

    Args:
        path: The file, folder or files. Each file may be compressed.
        directed: The direction of all layers, whatever the file says.
        format: A name from docs/formats.md, such as "long", "wide", "matrix" or "graphml".
        columns: The name, or the position from 1, of the "layer", "source", "target" and
            "weight" columns. In a graph file, the name of an edge attribute. The layer may be a
            list of columns, such as product and year. Further roles are "source_kind" and
            "target_kind", "outcome" (true in a row that is a link) and "negated" (true in one that
            is none). ``None`` says that no column has the role. Under a file's name stand the
            columns of that file alone: ``{"trade.csv": {"weight": "tonnes"}}``.
        header: Whether the table's first row names its columns.
        delimiter: One character, "tab", or "space" for any run of spaces and tabs.
        decimal: The decimal mark of the weights, "." or ",".
        encoding: The text's encoding, such as "cp1251".
        sheet: The name, or the position from 1, of a workbook's sheet. In a MATLAB or NumPy
            file, the name of a matrix.
        dates: The column or edge attribute that says when each link was found, for the ``cutoff``
            of :func:`evaluate`.
        ends: The kinds of the sources and of the targets. Where every layer uses the same labels
            for both, source 3 and target 3 become the nodes "drug 3" and "protein 3".
        labels: Files with one label a line, for matrices that have none: one for the rows and one
            for the columns, or one for each kind of node. Each kind is named after its file.

    Raises:
        InputError: The input is missing, damaged, ambiguous or too large.

    Example:
        >>> import pathlib, tempfile
        >>> path = pathlib.Path(tempfile.mkdtemp(), "ties.csv")
        >>> _ = path.write_text("tie,giver,taker\\nwork,Ana,Bo\\nlunch,Bo,Cy\\n")
        >>> bl.read(path, directed=True, columns={"layer": "tie", "source": 2, "target": 3})
        <Multiplex: 3 nodes, 2 layers, 2 links>
    """
    label_files = () if labels is None else tuple(map(as_path, as_list(labels)))
    options = Options(
        *(directed, format, {}, header, delimiter, decimal, encoding, sheet, dates, ends),
        labels=label_files,
        settable=True,
    ).with_columns({} if columns is None else columns)
    if hasattr(path, "columns"):
        raise InputError("read takes a path; for a DataFrame, use Multiplex.from_frame.")
    paths = [as_path(each) for each in as_list(path)]
    if not paths:
        raise InputError("The list of files is empty; give at least one.")
    source = Source(paths[0], options)
    try:
        if len(paths) > 1:
            links = read_files(source, paths)
        elif source.path.is_dir():
            links = read_folder(source)
        else:
            links = read_alone(source, source.path)
    except OSError as error:
        raise source.error(f"cannot read it ({error.strerror}); check the path.") from None
    return announce(build(source, links))
