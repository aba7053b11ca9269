"""RDF as N-Triples or N-Quads. Each predicate is a directed layer."""

import re

from bayeslayer.io.label_files import distinct_labels
from bayeslayer.io.links import Links, link_frame
from bayeslayer.io.source import Source
from bayeslayer.utils.errors import counted

_NODE = r"<[^<>\s]+>|_:[^\s<]*[^\s<.]"
_LITERAL = r'"(?:[^"\\]|\\.)*+"(?:\^\^<[^<>\s]+>|@[\w-]+)?'
_STATEMENT = re.compile(
    rf"({_NODE})\s*(<[^<>\s]+>)\s*(?:({_NODE})|{_LITERAL})\s*(?:(?:{_NODE})\s*)?\.\s*(?:#.*)?"
)
_ESCAPE = re.compile(r"\\u(?![Dd][89A-Fa-f])([0-9A-Fa-f]{4})|\\U(000[1-9A-Fa-f][0-9A-Fa-f]{4})")


def read(source: Source) -> Links:
    source.refuse_columns()
    rows, literals = [], 0
    for line, text in enumerate(map(str.strip, source.lines), 1):
        if not text or text[0] == "#":
            continue
        if not (found := _STATEMENT.fullmatch(text)):
            raise source.error("expected '<subject> <predicate> <object> .'; correct it.", line)
        if found[3]:
            rows.append([_name(term) for term in found.groups()])
        else:
            literals += 1
    if literals:
        source.note(f"set aside {counted(literals, 'statement')} whose object is a literal.")
    short = {iri: re.split("[#/]", iri.rstrip("#/"))[-1] or iri for _, iri, _ in rows}
    layers = distinct_labels(source, short)
    frame = link_frame([layers[x[1]] for x in rows], [x[0] for x in rows], [x[2] for x in rows])
    return Links(frame, directed=dict.fromkeys(layers.values(), True))


def _name(term: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1] or found[2], 16)), term.strip("<>"))
