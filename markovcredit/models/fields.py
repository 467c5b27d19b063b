"""The types of what users pass to models, and of the fields that hold it.

A ``…Like`` is what is passed. A ``…Field`` takes that, and holds what was read from it. A plural is
one value for all, or one for each.
"""

from collections.abc import Iterable
from typing import TypeAlias

from ..arithmetic import Number, NumberLike
from ..curves.hazard import Hazard, HazardCurve
from ..parameters import Parameter

TimeLike: TypeAlias = NumberLike | None
NumbersLike: TypeAlias = NumberLike | Iterable[NumberLike]
MatrixLike: TypeAlias = Iterable[Iterable[NumberLike]]
HazardLike: TypeAlias = NumberLike | HazardCurve
HazardsLike: TypeAlias = HazardLike | Iterable[HazardLike]

Numbers: TypeAlias = Number | tuple[Number, ...]
Matrix: TypeAlias = tuple[tuple[Number, ...], ...]
Hazards: TypeAlias = Hazard | tuple[Hazard, ...]

NumberField: TypeAlias = Parameter[NumberLike, Number]
NumbersField: TypeAlias = Parameter[NumbersLike, Numbers]
HazardField: TypeAlias = Parameter[HazardLike, Hazard]
HazardsField: TypeAlias = Parameter[HazardsLike, Hazards]
CorrelationsField: TypeAlias = Parameter[NumbersLike | MatrixLike, Numbers | Matrix]
SizesField: TypeAlias = Parameter[int | Iterable[int] | None, tuple[int, ...]]

# For ``p`` and ``hazard``, of which just one is given.
OptionalNumberField: TypeAlias = Parameter[NumberLike | None, Number | None]
OptionalNumbersField: TypeAlias = Parameter[NumbersLike | None, Numbers | None]
OptionalHazardField: TypeAlias = Parameter[HazardLike | None, Hazard | None]
OptionalHazardsField: TypeAlias = Parameter[HazardsLike | None, Hazards | None]
