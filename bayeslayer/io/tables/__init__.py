"""Tables of cells, and all that works out their layout: header, roles of columns, numbers."""
