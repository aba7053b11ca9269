"""Hiding links, and grading the models and the simple rules on them."""
