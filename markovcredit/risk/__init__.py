"""Portfolios and their tail risk; the sensitivities of prices, and hedges."""
