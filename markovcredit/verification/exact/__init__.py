"""Closed forms and normal forms that the proofs use. Each step is bounded before it starts."""
