"""Moved to ``tables``."""

from bayeslayer.io.tables.table import Table, read_table

__all__ = ["Table", "read_table"]
