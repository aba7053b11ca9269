"""Moved to ``tables``."""

from bayeslayer.io.tables.vocabulary import simplified

__all__ = ["simplified"]
