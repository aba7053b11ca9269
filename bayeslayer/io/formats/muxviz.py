"""muxViz configuration files: one line 'links;label;layout' a layer, or one for all layers."""

import re
from pathlib import Path, PureWindowsPath

from bayeslayer.io.decoding import tidy
from bayeslayer.io.formats.edges import read_edges
from bayeslayer.io.label_files import label_nodes
from bayeslayer.io.links import Links, merge
from bayeslayer.io.source import Source
from bayeslayer.io.tables.delimited import COMMENT, HEAD
from bayeslayer.io.tables.header import split_header
from bayeslayer.io.tables.rows import read_rows
from bayeslayer.io.tables.table import read_table

_FILE_NAME = re.compile(
    r'"?([^;,\t]*\.(edges|txt|csv|tsv|dat)(\.gz)?)"? *([;,\t]|$)', re.IGNORECASE
)


def is_configuration(source: Source) -> bool:
    """Recognise even a faulty one, which would otherwise pass for a list of links between files."""
    lines = [x.strip() for x in source.lines[:HEAD] if x.strip("; \t") and not COMMENT.match(x)]
    entries = [entry for entry in map(_FILE_NAME.match, lines) if entry]
    if not entries:
        return False
    if "config" in source.stem.lower() or (entries[0][2] == "edges" and entries[0][4]):
        return True
    plain = len(entries) == len(lines) and entries[0][4] in ("", ";")
    return plain and bool(_find(source, entries[0][1]))


def read(source: Source) -> Links:
    entries = [
        (line, _fields(text))
        for line, text in enumerate(source.lines, 1)
        if text.strip("; \t") and not COMMENT.match(text)
    ]
    if not entries:
        raise source.error("it names no files; write one line 'links;label;layout' a layer.")
    parts: dict[str, Links] = {}
    for line, (path, label, layout) in entries:
        file = source.other(_require(source, path, line), one_layer=True, format=None)
        nodes = _require(source, layout, line) if layout else None
        if len(entries) == 1 and (_FILE_NAME.match(label) or _find(source, label)):
            extended = source.other(file.path, format="extended")
            return read_edges(extended, nodes, _require(source, label, line))
        name = label or tidy(file.stem)
        if name in parts:
            raise source.error(f"the layer {name!r} is listed twice; rename one of them.", line)
        links = read_rows(split_header(read_table(file)))
        if len(links.all_layers()) > 1:
            raise source.error(f"{path} holds several layers; read that file itself.", line)
        directed = {name: any(links.directed.values())} if links.directed else {}
        links = Links(links.frame.assign(layer=name), links.nodes, [name], directed)
        parts[name] = label_nodes(file, links, nodes) if nodes else links
    return merge(list(parts.values()))


def _fields(line: str) -> list[str]:
    return [tidy(cell).strip('"') for cell in f"{line};;".split(";")[:3]]


def _find(source: Source, written: str) -> Path | None:
    """Find a file whose path may be relative to muxViz's own folder, or from another machine."""
    parts = PureWindowsPath(written).parts  # splits at both kinds of slash
    folder = source.path.parent
    tails = [folder.joinpath(*parts[start:]) for start in range(len(parts))]
    for path in (folder / written, *tails, Path(written)):
        try:
            if path.is_file():
                return path
        except OSError:  # too long to be a name
            continue
    return None


def _require(source: Source, written: str, line: int) -> Path:
    path = _find(source, written)
    if path is None:
        raise source.error(
            f"there is no file {written!r}; put it beside this one, and write each line as "
            "'links;label;layout'.",
            line,
        )
    return path
