"""The drivers: one fit from its options to its result, and many fits at once."""
