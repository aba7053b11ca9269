"""Recognising a file's format, and handing the file to its reader."""

import re
from importlib import import_module

from bayeslayer.io.links import Links
from bayeslayer.io.source import Source
from bayeslayer.utils.formats import FORMATS

_START = 8000  # the bytes in which a signature is looked for
_MARKS = b"\xef\xbb\xbf\xfe\xff"  # the bytes of byte order marks
_UNSUPPORTED = (  # as tables, some would give a wrong network
    *(".xml", ".html", ".ttl", ".rdf", ".owl", ".dot", ".gv", ".cys"),
    *(".lgl", ".dl", ".tgf", ".leda", ".gdf", ".dimacs"),
)
_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson", ".jsonld", ".cyjs", ".cx", ".cx2", ".jgf")
_JSON = re.compile(r'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:|\s*\[\s*\[')
_WEB_PAGE = re.compile(r"\s*<(!doctype )?html\b", re.IGNORECASE)
_WITH_VARIABLES = ("matlab", "arrays")


def read_file(source: Source) -> Links:
    if not source.data.strip() and not source.one_layer:
        raise source.error("it is empty; give a file with one row for each link.")
    module = FORMATS[source.options.format or _format(source)].module
    has_sheets = source.is_workbook or module in _WITH_VARIABLES
    if source.options.sheet is not None and not has_sheets and not source.one_layer:
        raise source.error("it is not a workbook; drop sheet (--sheet).")
    return import_module(f"bayeslayer.io.formats.{module}").read(source)


def _format(source: Source) -> str:
    if source.is_workbook:
        return "long"
    # Without its zeros, UTF-16 or UTF-32 spells the keywords as ASCII does.
    start = source.data[:_START].replace(b"\0", b"").lstrip(_MARKS).decode("latin-1")
    start = re.sub(r"[ \t]*(\r\n?|\n)\s*", "\n", start)
    if _JSON.match(start) or source.suffix in _JSON_SUFFIXES:
        raise source.error(
            "JSON files are not supported; export the network as CSV or GraphML, or load it with "
            "NetworkX and use Multiplex.from_networkx."
        )
    if _WEB_PAGE.match(start):
        raise source.error("it is a web page (HTML), which is not supported; fetch the raw file.")
    for name, each in FORMATS.items():
        if each.signature and re.search(each.signature, start, re.IGNORECASE | re.MULTILINE):
            return name
    if source.suffix in _UNSUPPORTED:
        raise source.error(
            f"{source.suffix} files are not supported; export the network as CSV or GraphML, or "
            "set format (--format) if it is a table."
        )
    return next(
        (name for name, x in FORMATS.items() if source.suffix in x.suffixes.split()), "long"
    )
