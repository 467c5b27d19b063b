"""Prices from distributions, and models from quotes. Nothing here knows a model by name."""
