"""Portfolios, and the risk in them."""
