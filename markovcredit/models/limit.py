"""What a pool of infinitely many like names owes to pricing: the law of its defaulted fraction."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..arithmetic import Arithmetic, Array, Digits, Exact, Number
from .contract import Time


class Limit(ABC):
    """The limit of a model for many names. It has a defaulted fraction X, and no count."""

    if TYPE_CHECKING:

        @property
        def digits(self) -> Digits:
            """The arithmetic of a price that names none."""

    @property
    @abstractmethod
    def has_time_axis(self) -> bool:
        """Whether the names have a hazard, and not a fixed horizon."""

    @abstractmethod
    def _areas(self, ar: Arithmetic, times: Sequence[Time], low: Exact, high: Exact) -> Array:
        """∫ P(X ≤ x) dx and ∫ P(X > x) dx over a part of [0, 1], with a column for each time.

        Balls must bound all of the error.
        """

    @abstractmethod
    def _knots(self, ar: Arithmetic, levels: Sequence[Exact]) -> Sequence[Number]:
        """The times at which areas that end at these levels are not smooth, or turn sharply."""
