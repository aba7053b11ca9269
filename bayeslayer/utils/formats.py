"""The formats that ``read`` knows. It imports nothing heavy, because ``--help`` lists them."""

from typing import NamedTuple


class Format(NamedTuple):
    """A file is known by its signature, or else by its suffix, or else is taken for a table."""

    module: str  # in io/formats, imported when it is needed
    suffixes: str = ""
    # A pattern for the file's first bytes without zeros, in any case; ^ begins a line.
    signature: str = ""


_REMARKS = r"\A\s*([#%].*\n)*"
_XML = r"\A\s*<[\s\S]*?(?<=<)(\w+:)?"

FORMATS = {
    "long": Format("tables"),
    "wide": Format("tables"),
    "matrix": Format("tables"),
    "edges": Format("edges", ".edges"),
    "extended": Format("tables"),
    "muxviz": Format("muxviz"),
    "mpx": Format(
        "mpx", ".mpx", r"(?-i:^ *#(TYPE|VERSION|LAYERS|ACTORS|EDGES)\b[ ,]*[\w.]*[ ,]*$)"
    ),
    "biogrid": Format("exports"),
    "mitab": Format("exports", ".mitab"),
    "signor": Format("exports"),
    "string": Format("exports"),
    "graphml": Format("graphml", ".graphml", _XML + r"graphml\b"),
    "gexf": Format("gexf", ".gexf", _XML + r"gexf\b"),
    "gml": Format("gml", ".gml", r"^\s*graph\s*\["),
    "pajek": Format(
        "pajek", ".net .paj", _REMARKS + r"\*(vertices|network|intra|multi\w+|links|bipartite)\b"
    ),
    "sif": Format("sif", ".sif"),
    "ntriples": Format("ntriples", ".nt .nq", _REMARKS + r"(<\S+>|_:\S+)\s+<\S+>\s.*\.\s*$"),
    "edgelist": Format("edgelist", "", _REMARKS + r"""[^{\n]+[ ,;|\t]"?\{('.*)?\}"?\s*$"""),
    "adjlist": Format("adjlist", ".adjlist", r"\A#.*\n# GMT \w{3} \w{3} "),
    "konect": Format(
        "konect", "", r"\A\s*% *(a?sym|bip) +\w*(weighted|positive|signed|dynamic) *$"
    ),
    "mtx": Format("market", ".mtx", r"\A\s*%+\s*MatrixMarket\s"),
    "mat": Format("matlab", ".mat", r"\AMATLAB \d\.\d MAT-file"),
    "numpy": Format("arrays", ".npy .npz", r"\A(\x93NUMPY|PK\x03\x04[\s\S]{0,300}\.npy)"),
    "parquet": Format("parquet", ".parquet .pq", r"\APAR1[\x01-\x08\x0e-\x1f]"),
}
