"""Limits on size. They keep a wrong or hostile file from exhausting the machine."""

BYTES = 2 * 2**30  # of one file, after decompression
LINES = 20_000_000
CELLS = 200_000_000
LAYERS = 10_000
NODES_TIMES_LAYERS = 500_000_000  # every sparse layer keeps one pointer a node
NODES = 2_000_000  # that a file may declare by their number alone
NESTING = 50  # levels of XML elements, GML lists or MATLAB cells
