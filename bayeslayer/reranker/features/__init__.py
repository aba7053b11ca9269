"""What the second stage reads of a pair, one module a family.

A saved fit names its features and works them out again when it opens. So a feature's definition
never changes under its name: give a new one a new name.
"""
