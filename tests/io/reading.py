"""Shared by the tests of the readers."""

import warnings

import pytest

import bayeslayer as bl

HEADER = ("layer", "source", "target", "weight")
ROWS = [
    ("work", "Zoë", "Bo Li", 1.5),
    ("work", "Bo Li", "Cy", 2.0),
    ("work", "Cy", "Zoë", 1200.25),
    ("work", "Cy", "Bo Li", 3.0),
    ("lunch", "Zoë", "Dé", 1.0),
    ("lunch", "Dé", "Eve", 0.25),
    ("lunch", "Eve", "Cy", 4.0),
]


def as_text(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


CSV = as_text([HEADER, *ROWS])


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(path, *args, **options):
    """Read without the warnings, which the network's notes repeat."""
    with warnings.catch_warnings(action="ignore", category=bl.DataWarning):
        return bl.read(path, *args, **options)


def links(net):
    return set(net.to_frame().itertuples(index=False, name=None))


def notes(net):
    return "\n".join(net.notes)


def refusal(path, **options):
    """Return the one-line message with which a file is refused."""
    with pytest.raises(bl.InputError) as caught:
        read(path, **options)
    message = str(caught.value)
    assert len(message.splitlines()) == 1
    return message


def directions(net):
    return {layer: net.is_directed(layer) for layer in net.layers}
