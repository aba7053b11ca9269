"""The best pairs of a finished fit, as a table or a graph."""
