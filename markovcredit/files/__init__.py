"""Quotes, portfolios and model files, in and out."""
