"""The saved form of a fit, and the migrations from its earlier versions."""
