"""A folder or a list of files, one a layer."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from bayeslayer.io.detection import read_file
from bayeslayer.io.formats.edges import label_files
from bayeslayer.io.formats.muxviz import is_configuration
from bayeslayer.io.label_files import label_nodes
from bayeslayer.io.links import Links, merge
from bayeslayer.io.source import Source, unpacked_name
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.formats import FORMATS
from bayeslayer.utils.labels import natural_order

_SUFFIXES = (
    *("", ".csv", ".tsv", ".tab", ".txt", ".dat", ".edges", ".edgelist", ".el", ".ncol"),
    *(".xlsx", ".xlsm", ".graphml", ".mpx", ".tab2", ".tab3"),
)
_OTHER_SUFFIXES = [suffix for each in FORMATS.values() for suffix in each.suffixes.split()]
_CONFIGURATION_BYTES = 2**16  # a larger file is one only if its name says so
# Left out without a note, so never 'citation.txt' or 'license_deals.csv', which may be layers.
_UNSEEN = re.compile(
    r"(\.|~\$|README|LICEN[CS]E_).*|(?i:readme|licen[cs]e|thumbs.db|desktop.ini)(\.txt|\.md)?"
    r"|(CITATION|COPYING)(\.txt|\.cff)?"
)
_NODES = re.compile(r"(.*[_.-])?(nodes|layout)")
_ABOUT = re.compile(r"(.*[_.-])?(nodes|layout|layers|metadata|attributes|config)")


def read_folder(folder: Source) -> Links:
    paths = [x for x in natural_order(folder.path.iterdir()) if not _UNSEEN.fullmatch(x.name)]
    labels = {path.resolve() for path in folder.options.labels}
    paths = [path for path in paths if path.resolve() not in labels]
    suffixes = {x: unpacked_name(x).suffix.lower() for x in paths if x.is_file()}
    # Beside a table, a file of another tool with the same name is the same layer once more.
    stems = {_stem(x) for x, suffix in suffixes.items() if suffix in _SUFFIXES}
    files = [
        x
        for x, suffix in suffixes.items()
        if suffix in _SUFFIXES or (suffix in _OTHER_SUFFIXES and _stem(x) not in stems)
    ]
    configurations = [x for x in files if _is_configuration(folder, x)]
    if len(configurations) == 1:
        folder.note(f"read the files that {configurations[0].name} lists.")
        return read_alone(folder, configurations[0])
    if configurations:
        raise folder.error("it holds several muxViz configuration files; give one of them.")

    layers = [x for x in files if not _ABOUT.fullmatch(_stem(x))]
    edges = [x for x in layers if folder.other(x).suffix == ".edges"]
    if len(edges) == 1:
        _note_unread(folder, paths, [*edges, *label_files(folder.other(edges[0]))])
        return read_alone(folder, edges[0])
    if not layers:
        raise folder.error("it holds no file of links; give the folder or file that does.")
    node_files = [x for x in files if _NODES.fullmatch(_stem(x))]
    nodes = node_files[0] if len(node_files) == 1 else None
    _note_unread(folder, paths, [*layers, nodes])
    return read_files(folder, layers, nodes)


def read_alone(origin: Source, path: Path) -> Links:
    """Read a file that holds the whole network."""
    (options,) = origin.options.of_each([path])
    return read_file(replace(origin.other(path), options=options))


def read_files(origin: Source, paths: list[Path], nodes: Path | None = None) -> Links:
    parts: list[Links] = []
    homes: dict[str, Path] = {}
    for path, options in zip(paths, origin.options.of_each(paths), strict=True):
        source = replace(origin.other(path, one_layer=len(paths) > 1), options=options)
        links = read_file(source)
        if links.frame.empty:
            source.note("it holds no links.")
        for layer in links.all_layers():
            if layer in homes:
                raise source.error(
                    f"the layer {layer!r} is also in {homes[layer]}; join the two files, rename "
                    "one, or leave one out."
                )
            homes[layer] = path
        parts.append(label_nodes(source, links, nodes) if nodes and not links.numbers else links)
    return parts[0] if len(parts) == 1 else merge(parts)


def _is_configuration(folder: Source, path: Path) -> bool:
    file = Source(path, folder.options)  # a look must leave no notes
    if "config" in _stem(path):
        return is_configuration(file)
    with suppress(InputError):
        small = file.suffix == ".txt" and path.stat().st_size < _CONFIGURATION_BYTES
        return small and b";" in file.data and is_configuration(file)
    return False


def _stem(path: Path) -> str:
    return unpacked_name(path).stem.lower()


def _note_unread(folder: Source, paths: list[Path], used: list[Path | None]) -> None:
    if unread := [path.name for path in paths if path not in used]:
        more = f" and {len(unread) - 5} more" if len(unread) > 5 else ""
        folder.note(
            f"left out {', '.join(unread[:5])}{more}. To choose the files, give a list of them."
        )
