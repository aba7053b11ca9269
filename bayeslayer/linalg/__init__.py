"""Arithmetic on sparse and dense matrices, and random draws. Nothing here knows a model."""
