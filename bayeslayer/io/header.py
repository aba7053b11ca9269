"""Moved to ``tables``."""

from bayeslayer.io.tables.header import skip_titles

__all__ = ["skip_titles"]
