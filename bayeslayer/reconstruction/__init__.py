"""The layer as a whole: completed layers with their statistics, and the doubtful known links."""
