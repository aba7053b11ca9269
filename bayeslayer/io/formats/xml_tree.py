"""XML as a tree whose tags and attribute names have no namespace and no capitals.

NetworkX's readers of GraphML and GEXF refuse a graph with edges of both kinds or with a missing
number, and pass over a nested graph in silence. So those two formats are read from this tree.
"""

import re
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from bayeslayer.io import limits
from bayeslayer.io.source import Source

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)
_CHUNK = 2**16


def read_graph(source: Source, kind: str) -> tuple[Element, Element]:
    """Return the root and its only graph."""
    root = _parse(source, kind)
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise source.error(f"it holds {len(graphs)} graphs; give {kind} with one graph a file.")
    return root, graphs[0]


def required(source: Source, element: Element, name: str) -> str:
    if not (value := element.get(name)):
        raise source.error(f"a <{element.tag}> has no {name}; export the file again.")
    return value


def _parse(source: Source, kind: str) -> Element:
    # XML declares its own encoding, unless an editor has saved it in another.
    if (declared := _DECLARED.match(source.data)) and not source.options.encoding:
        source = source.other(source.path, encoding=declared[1].decode())
    text = re.sub(r"(?i)\A\s*(<\?xml[^>]*>)?", "", "\n".join(source.lines))
    if "<!ENTITY" in text:  # they can blow a small file up without bound
        raise source.error("it defines XML entities; export it again without them.")
    parser: XMLPullParser[Element] = XMLPullParser(("start", "end"))
    root, depth = Element(""), 0
    try:
        for start in range(0, len(text), _CHUNK):
            parser.feed(text[start : start + _CHUNK])
            for found in parser.read_events():
                event, element = found[0], found[-1]
                depth += 1 if event == "start" else -1
                source.check_size(depth, limits.NESTING, "levels of nesting")
                if event == "end" and isinstance(element, Element):
                    root = element
                    root.tag = _local(root.tag)
                    root.attrib = {_local(name): value for name, value in root.items()}
        parser.close()
    except ParseError as error:
        raise source.error(f"it is not valid {kind} ({error}); export it again.") from None
    return root


def _local(name: str) -> str:
    return name.rpartition("}")[2].lower()
