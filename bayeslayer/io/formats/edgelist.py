"""NetworkX's write_edgelist, whose rows end in a dict: Ana Bo {'layer': 'work', 'weight': 2}."""

import ast
import re
import warnings
from functools import lru_cache

from bayeslayer.io.decoding import tidy
from bayeslayer.io.formats.graphs import Attributes, Edge, as_attributes, graph_links
from bayeslayer.io.links import Links
from bayeslayer.io.source import Source

_ROW = re.compile(r'([^{]*)([ ,;|\t])"?(\{.*\})"?')
# NetworkX writes these but cannot read them back: np.float64(0.5), nan.
_NOT_LITERAL = re.compile(r"""('[^']*'|"[^"]*")|\b(?:np|numpy)\.\w+(?=\()|\b(nan|inf)\b""", re.I)
_LONGEST = 10_000  # characters of one dict


def read(source: Source) -> Links:
    edges = []
    for line, text in enumerate(map(str.strip, source.lines), 1):
        found = _ROW.fullmatch(text)
        if not text or (text[0] in "#%" and not found):
            continue
        ends = _ends(found[1] + found[2]) if found else []
        data = _attributes(found[3]) if found and len(found[3]) < _LONGEST else None
        if len(ends) != 2 or data is None:
            raise source.error(
                "expected two nodes and a dict of plain values, as in \"Ana Bo {'weight': 2}\"; "
                "write labels that hold spaces with another delimiter.",
                line,
            )
        start, end = (tidy(each).strip('"') for each in ends)
        edges.append(Edge(start, end, data, line=line))
    return graph_links(source, {}, edges)


def _ends(start: str) -> list[str]:
    """Split what stands before the dict. It ends in the delimiter, and perhaps in spaces."""
    start = start.rstrip(" ")
    return start[:-1].split(start[-1]) if start.endswith((*",;|\t",)) else start.split()


@lru_cache(1024)
def _attributes(text: str) -> Attributes | None:
    plain = _NOT_LITERAL.sub(lambda found: found[1] or (repr(found[2]) if found[2] else ""), text)
    try:
        with warnings.catch_warnings(action="ignore"):  # about escapes
            data = ast.literal_eval(plain)
            return as_attributes(data) if isinstance(data, dict) else None
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        return None
