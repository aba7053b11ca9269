"""The rates that the Poisson–Gamma stage leaves, in NumPy, and the search for the highest."""
