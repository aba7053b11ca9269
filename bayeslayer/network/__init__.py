"""The network and its node data, and what a fit is told: the target and the layers that lend."""
