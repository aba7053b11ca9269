"""Lists of node pairs and of nodes, which say what was never measured or is known to be absent."""

from bayeslayer.io.decoding import tidy
from bayeslayer.io.options import Options
from bayeslayer.io.source import Source, as_path
from bayeslayer.io.tables.delimited import COMMENT
from bayeslayer.io.tables.header import split_header
from bayeslayer.io.tables.roles import named_roles
from bayeslayer.io.tables.table import read_table
from bayeslayer.io.tables.vocabulary import simplified, words
from bayeslayer.utils.errors import warn
from bayeslayer.utils.files import PathLike

_LABEL_HEADERS = ("node", "nodes", "nodelabel", "label", "name", "gene")


def read_pairs(path: PathLike, *, encoding: str | None = None) -> list[tuple[str, str]]:
    """Read a table of two columns, or the source and target of a wider one, such as a ranking."""
    source = Source(as_path(path), Options(encoding=encoding))
    table = split_header(read_table(source))
    if not len(table) and table.names is None:
        raise source.error("it holds no pairs; write two nodes on each line.")
    roles = named_roles(table)
    if "source" not in roles:
        if table.width != 2:
            raise source.error(
                "expected two nodes on each line; give two columns, or a header that names "
                "source and target."
            )
        if table.names:
            source.note(f"took {', '.join(map(repr, table.names))} as a header.")
        roles = {"source": 0, "target": 1}
    sources, targets = (table.labels(roles[role], role) for role in ("source", "target"))
    _announce(source)
    return list(zip(sources, targets, strict=True))


def read_labels(path: PathLike, *, encoding: str | None = None) -> list[str]:
    """Read one node a line. The whole line is the label, with any spaces and commas."""
    source = Source(as_path(path), Options(encoding=encoding))
    labels = label_lines(source)
    if labels and is_title(labels[0]):
        source.note(f"took {labels.pop(0)!r} as a header.")
    if not labels:
        raise source.error("it holds no nodes; write one on each line.")
    _announce(source)
    return labels


def label_lines(source: Source) -> list[str]:
    if source.is_workbook:
        table = read_table(source)
        if table.width > 1:
            raise source.error("it has several columns; keep only the one with the nodes.")
        return table.cells.ravel().tolist()
    lines = (tidy(line) for line in source.lines if not COMMENT.match(line))
    return [_unquoted(line) for line in lines if line]


def is_title(line: str, kind: str | None = None) -> bool:
    """Recognise the header of a list of nodes, such as 'name', or 'drug_id' in drugs.txt."""
    own = () if kind is None else ("id", "x", "0", simplified(kind).removesuffix("s"))
    return simplified(line) in _LABEL_HEADERS or not {*own}.isdisjoint(words(line))


def _unquoted(line: str) -> str:
    quoted = len(line) > 2 and line[0] == line[-1] == '"'
    return tidy(line[1:-1].replace('""', '"')) if quoted else line


def _announce(source: Source) -> None:
    for note in source.all_notes():
        warn(note)
