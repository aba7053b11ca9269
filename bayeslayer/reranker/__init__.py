"""The second stage, which learns what a missing link looks like from links hidden on purpose."""
