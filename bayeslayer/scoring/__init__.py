"""A finished fit, the score of any pair under it, and what it learns from the outcomes of tests."""
