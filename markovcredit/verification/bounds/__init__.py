"""Integrals and series in balls, with a proven bound on all that is left out."""
