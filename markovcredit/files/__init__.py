"""Quotes, portfolios, rates and model files, in and out."""
