"""Whether a sampled fit can be trusted: convergence, predictive checks, the hand-off to ArviZ."""
