"""Independent shocks that bring down sets of names."""
