"""Correlated binomials, alone and as coupled sectors, and Davis and Lo's infectious defaults."""
