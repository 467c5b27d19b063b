"""Prices from the laws of a model. Nothing here knows a model by name."""
