"""Systematic and idiosyncratic defaults."""
