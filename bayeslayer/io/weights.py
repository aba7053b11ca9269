"""Moved to ``tables``."""

from bayeslayer.io.tables.weights import TRUTH, is_missing

__all__ = ["TRUTH", "is_missing"]
