"""The formats that ``read`` knows. It imports nothing heavy, because ``--help`` lists them."""

FORMATS = ("long", "wide", "edges", "extended", "muxviz", "mpx", "biogrid", "matrix", "graphml")
