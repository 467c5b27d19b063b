"""The copulas, and what can be said of two names."""
