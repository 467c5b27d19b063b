"""Laws of counts and of losses."""

from .grid import GridLaw
from .law import Distribution
from .states import Origin

__all__ = ["Distribution", "GridLaw", "Origin"]
