"""The kinds of evidence. Each is one module here and one line in ``evidence/registry.py``.

A saved fit holds its channels' values, but works its features out again when it opens. So a
feature's definition never changes under its name: give a new one a new name.
"""
