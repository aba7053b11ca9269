"""Moved to ``tables``."""

from bayeslayer.io.tables.workbook import sheet_titles

__all__ = ["sheet_titles"]
