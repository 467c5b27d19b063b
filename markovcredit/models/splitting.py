"""What a model owes a fit that keeps each name's hazard, and moves only its split by cause."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Self

from ..arithmetic import FloatArray, Number
from ..curves.hazard import Hazard
from .base import Model


class WithSplit(Model):
    """A model in which a name's hazard is the sum of an own part and a systematic part."""

    @abstractmethod
    def _total_hazards(self) -> Sequence[Hazard]:
        """That sum, for each name."""

    @abstractmethod
    def _with_split(self, own: Sequence[Hazard], systematic: Sequence[Hazard]) -> Self:
        """The model with these parts for each name."""

    @abstractmethod
    def _trial_split(
        self, knots: tuple[Number, ...], own: FloatArray, systematic: FloatArray
    ) -> Model:
        """The same, quick and for prices alone, from rates by name and by piece of time."""
