"""Moved to ``tables``."""

from bayeslayer.io.tables.delimited import HEAD

__all__ = ["HEAD"]
