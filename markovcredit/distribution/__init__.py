"""Laws of counts and of losses."""

from .general import GeneralLaw, LargeLaw
from .grid import GridLaw
from .law import Distribution
from .states import Origin

__all__ = ["Distribution", "GeneralLaw", "GridLaw", "LargeLaw", "Origin"]
