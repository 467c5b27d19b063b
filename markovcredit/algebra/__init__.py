"""Normal forms of exact expressions, within a budget of work. Importing this loads SymPy."""

from .naming import Named, name_repeats
from .shortening import shortest
from .tidying import factored, is_zero, terms_by_exponential, tidy

__all__ = [
    "Named",
    "factored",
    "is_zero",
    "name_repeats",
    "shortest",
    "terms_by_exponential",
    "tidy",
]
