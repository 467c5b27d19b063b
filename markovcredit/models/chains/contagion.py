"""Herbertsson's default contagion in a homogeneous portfolio."""

from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar

from ... import frames
from ... import parameters as read
from ...arithmetic import Number, NumberLike, exact, over_one_denominator, read_number, sign
from ...errors import ParameterError
from ...kernels.chains import Chain
from ..base import RATE_BOUNDS
from ..fields import NumberField, Numbers, NumbersLike
from .count_chain import MAX_NAMES, CountChain


@read.model_class
class Contagion(CountChain):
    """Like names, whose default intensity jumps at each default.

    After k defaults each survivor has the intensity a + b_1 + … + b_k, so the count moves from k
    to k + 1 at the rate (m - k)(a + b_1 + … + b_k).

    Args:
        names: The number of names, m.
        hazard: The intensity a before any default, per year.
        jumps: One number for all b_k; or ``{k: b}``, for b at the k-th default and each later one
            up to the next key; or the list b_1 … b_(m-1). Jumps may be negative.

    Examples:
        >>> model = Contagion(names=125, hazard="40bp", jumps={1: "10bp", 7: "1%"})
        >>> print(f"{model.defaults(5).sf(20):.6f}")
        0.015680
        >>> from sympy.abc import a, b, t
        >>> Contagion(names=2, hazard=a, jumps=b).defaults(t).pmf(1)
        2*a*exp(-t*(a + b))/(a - b) - 2*a*exp(-2*a*t)/(a - b)
    """

    names: int
    hazard: NumberField
    jumps: read.Parameter[NumbersLike | Mapping[int, NumberLike], Numbers | Mapping[int, Number]]

    _bounds: ClassVar = {"hazard": RATE_BOUNDS, "jumps": RATE_BOUNDS}

    def __post_init__(self) -> None:
        names = read.size(self.names, "names", MAX_NAMES)
        read.store(self, names=names, hazard=read.non_negative(self.hazard, "hazard"))
        if isinstance(self.jumps, Mapping) or frames.is_counted_from_one(self.jumps):
            read.store(self, jumps=read.mapping(self.jumps, "jumps", self._rank, read.real))
        else:
            read.store(self, jumps=read.one_or_each(self.jumps, "jumps", read.real, names - 1))
        if any(sign(jump) == -1 for jump in self._steps.values()):
            self._check_intensities()

    def _check_intensities(self) -> None:
        intensities, period = self._intensities()
        for k, intensity in enumerate(intensities):
            if sign(intensity) == -1:
                rate = read_number(exact(intensity) / period)
                raise ParameterError(
                    f"the jumps make the intensity {read.brief(rate)} after {k} defaults: "
                    "raise the hazard or the jumps, so that it stays at 0 or more"
                )

    @cached_property
    def _chain(self) -> Chain:
        intensities, period = self._intensities()
        return Chain.births([(self.names - k) * x for k, x in enumerate(intensities)], period)

    @property
    def _steps(self) -> Mapping[int, Number]:
        """The jump from each k on at which it changes."""
        if isinstance(self.jumps, Mapping):
            return self.jumps
        return dict(enumerate(read.for_each(self.jumps, 1), 1))

    def _intensities(self) -> tuple[list[Number], int]:
        """a + b_1 + … + b_k for k from 0 to m - 1, exactly, and their common denominator."""
        steps = self._steps
        (hazard, *sizes), period = over_one_denominator([self.hazard, *steps.values()])
        changes = dict(zip(steps, sizes, strict=True))
        intensities = [hazard]
        jump = 0
        for k in range(1, self.names):
            jump = changes.get(k, jump)
            intensities.append(intensities[-1] + jump)
        return intensities, period

    def _known_correlation(self, i: int, j: int) -> Number | None:
        return 0 if all(jump == 0 for jump in self._steps.values()) else None
