"""Correlated binomials, alone and as coupled sectors."""
