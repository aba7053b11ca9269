"""Moved to ``tables``."""

from bayeslayer.io.tables.node_tables import read_node_table

__all__ = ["read_node_table"]
