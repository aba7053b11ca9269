"""The channels of the adaptive model: their interface, and one module for each family."""
