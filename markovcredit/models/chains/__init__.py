"""Markov chains of defaults: contagion, networks, and your own."""
