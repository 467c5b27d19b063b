"""Normal forms of exact expressions, within a budget of work. Importing this loads SymPy."""

from .tidying import factored, is_zero, terms_by_exponential, tidy

__all__ = ["factored", "is_zero", "terms_by_exponential", "tidy"]
