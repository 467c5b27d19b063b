"""What every model answers, all derived from its one method `_laws`."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

from .. import parameters as read
from ..arithmetic import (
    Arithmetic,
    Array,
    Compute,
    Differences,
    Digits,
    Limits,
    Memo,
    Number,
    assuming,
    evaluate,
)
from ..distribution import Distribution, GridLaw, Origin
from ..errors import ParameterError
from ..formatting import escape_latex, latex
from ..kernels.lattice import Lattice

RATE_BOUNDS = (0, 1000)  # per year; a default is then a matter of hours


class Model(ABC):
    """A joint law of the defaults of ``names`` names, which count from 0.

    Times are in years. A model given a probability ``p`` in place of a hazard has a fixed horizon,
    and then ``t`` is left out. Every quantity takes ``digits``: ``None`` for floats, a number of
    proven digits, or ``"exact"`` for a formula, which is the default once a symbol appears.
    """

    # The parameters that `calibrate` may move, with their bounds.
    _bounds: ClassVar[Mapping[str, tuple[float, float]]] = {}
    _ranked: ClassVar[str | None] = None  # the one among them whose order shapes the model

    if TYPE_CHECKING:

        @property
        def names(self) -> int: ...

    @property
    @abstractmethod
    def _limits(self) -> Limits:
        """The most names in each arithmetic. A class attribute will do."""

    @abstractmethod
    def _laws(self, ar: Arithmetic, times: Sequence[Number], lattice: Lattice) -> Array:
        """The law of the total weight of the defaulted names, with a column for each time."""

    @property
    def has_time_axis(self) -> bool:
        """Whether the model takes a time ``t``, and not a fixed horizon."""
        return True

    def defaults(self, t: Number = None, digits: Digits = None) -> Distribution:
        """The law of the number of defaults by time t."""
        return self._distributions([self._time(t)], Lattice.count(self.names), digits)[0]

    def defaults_at(self, times: Iterable[Number], digits: Digits = None) -> list[Distribution]:
        """The law at each time, in the order given. The times share their work."""
        times = read.sequence(times, "times", self._time)
        return self._distributions(times, Lattice.count(self.names), digits)

    def losses(
        self, t: Number = None, severities: Number = 1, unit: Number = None, digits: Digits = None
    ) -> Distribution:
        """The law of the loss by time t, Σ severities[i] · 1{name i has defaulted}.

        A severity is exposure × (1 - recovery), for all names or for each. The law is exact on
        the severities' common lattice if that has a usable size. Otherwise, or if you give a
        ``unit`` that does not divide them, each severity is spread over its two nearest grid
        points so that the expected loss is kept; see ``law.unit`` and ``law.on_grid``. Value at
        risk and shortfall are then right to 0.5%, or warn that your ``unit`` is too coarse.
        """
        severities = read.one_or_each(severities, "severities", read.non_negative, self.names)
        unit = None if unit is None else read.positive(unit, "unit")
        lattice = Lattice.fit(read.for_each(severities, self.names), unit)
        t = self._time(t)
        if lattice.excess is None:
            return self._losses_on(t, digits, lattice)
        largest = self._largest_total(t, lattice.weights)
        largest = Fraction(lattice.weights.sum() if largest is None else largest)
        origin = self._origins([t], lattice, is_loss=True)[0]
        finer = partial(self._losses_on, t, None) if unit is None else None
        return GridLaw(origin, digits, lattice, largest, finer)

    def default_probability(self, t: Number = None, name: int = 0, digits: Digits = None) -> Any:
        """P(τ_name ≤ t)."""
        t, lattice = self._time(t), Lattice.marking(self.names, [self._name(name)])
        chance = evaluate(lambda ar: self._checked_laws(ar, [t], lattice)[1, 0], digits, self, t)
        return assuming(chance, self._assumptions(t, lattice))

    def correlation(
        self, t: Number = None, names: Sequence[int] = (0, 1), digits: Digits = None
    ) -> Any:
        """The correlation of two names' indicators of default by time t."""
        t, (i, j) = self._time(t), read.sequence(names, "names", self._name, 2)
        lattice = Lattice.marking(self.names, list(dict.fromkeys([i, j])))

        def correlation(ar: Arithmetic) -> Any:
            table = list(self._checked_laws(ar, [t], lattice)[:, 0])
            if i == j:
                table = [table[0], ar.number(0), ar.number(0), table[1]]
            neither, first, second, both = table
            spreads = (both + first) * (neither + second), (both + second) * (neither + first)
            if 0 in map(ar.sign, spreads):
                raise ParameterError(
                    f"names {i} and {j} have no correlation{'' if t is None else f' at t = {t}'}, "
                    "because one is certain to default or to survive: ask where it is not"
                )
            known = 1 if i == j else self._known_correlation(i, j)
            if known is not None:
                return ar.number(known)
            first_spread, second_spread = map(ar.tidy, spreads)
            covariance = both * neither - first * second
            if ar.sign(first_spread - second_spread) == 0:
                return covariance / first_spread
            return covariance / ar.sqrt(first_spread) / ar.sqrt(second_spread)

        covariances = Differences.of("the correlation", by_quadrature=not self._proven)
        value = evaluate(correlation, digits, self, t, differences=covariances)
        return assuming(value, self._assumptions(t, lattice))

    def replace(self, **changes: Any) -> Self:
        """A copy with some parameters changed."""
        return dataclasses.replace(self, **changes)  # type: ignore[type-var]

    @property
    def _proven(self) -> bool:
        """Whether balls bound all of the error; they do not bound that of a quadrature."""
        return True

    @property
    def _is_exchangeable(self) -> bool:
        """Whether the names are alike in every respect."""
        return False

    @property
    def _counts_first(self) -> bool:
        """Whether even one name's law comes from that of the count, and so costs as much."""
        return False

    def _integrals(
        self, ar: Arithmetic, dates: Sequence[Number], rates: Sequence[Number]
    ) -> Callable[[Lattice], Array] | None:
        """For a chain: a function from a lattice to its laws on the rows of `Chain.integrals`."""
        return None

    def _knots(self, horizon: Number) -> Sequence[Number]:
        """The times at which the law is not smooth; all of those before the horizon, at least."""
        return ()

    def _assumptions(self, t: Number, lattice: Lattice) -> Sequence[Any]:
        """SymPy relations that this law takes for granted, beyond non-zero denominators."""
        return ()

    def _largest_total(self, t: Number, weights: Array) -> Number | None:
        """The most weight that can have defaulted by t; ``None`` if only the law can tell."""
        return None

    def _known_correlation(self, i: int, j: int) -> Number | None:
        """The correlation where it is a parameter, or 0 by the structure of the model."""
        return None

    def _is_given(self, parameter: str) -> bool:
        """Whether a parameter is data, which `calibrate` holds unless it is told otherwise."""
        return False

    def _parameters(self) -> dict[str, Any]:
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        values = ((field, getattr(self, field.name)) for field in fields)
        return {field.name: value for field, value in values if value is not None}

    def _checked_laws(self, ar: Arithmetic, times: Sequence[Number], lattice: Lattice) -> Array:
        self._check_size(ar, len(lattice.weighty()))
        return self._laws(ar, times, lattice)

    def _check_size(self, ar: Arithmetic, names: int) -> None:
        ar.check_size(names, self._limits, f"names in {type(self).__name__}")

    def _distributions(
        self, times: Sequence[Number], lattice: Lattice, digits: Digits
    ) -> list[Distribution]:
        return [Distribution._computed(origin, digits) for origin in self._origins(times, lattice)]

    def _losses_on(self, t: Number, digits: Digits, lattice: Lattice) -> Distribution:
        (origin,) = self._origins([t], lattice, is_loss=True)
        return Distribution._computed(origin, digits, lattice.unit, lattice.excess is not None)

    def _origins(
        self, times: Sequence[Number], lattice: Lattice, is_loss: bool = False
    ) -> list[Origin]:
        laws = Memo(partial(self._checked_laws, times=times, lattice=lattice))
        return [
            Origin(
                source=partial(_column, laws, column),
                inputs=(self, times, lattice.unit),
                proven=self._proven,
                is_loss=is_loss,
                assumptions=partial(self._assumptions, t, lattice),
                highest=partial(self._largest_total, t, lattice.steps),
            )
            for column, t in enumerate(times)
        ]

    def _by_another_route(self, law: Compute, t: Number, digits: Digits) -> Distribution:
        """The count by a route that proves nothing, such as a paper's approximation."""
        assumptions = partial(self._assumptions, t, Lattice.count(self.names))
        origin = Origin(Memo(law), (self, t), proven=False, assumptions=assumptions)
        return Distribution._computed(origin, digits)

    def _time(self, t: Any, name: str = "t") -> Number:
        kind = type(self).__name__
        if self.has_time_axis and t is None:
            raise ParameterError(f"this {kind} has a time axis: give a time t in years, such as 5")
        if not self.has_time_axis and t is not None:
            raise ParameterError(
                f"{name} is {t}, but this {kind} has a fixed horizon: "
                "leave t out, or give the model hazard= in place of p="
            )
        return None if t is None else read.time_for(self, t, name)

    def _name(self, name: Any, label: str = "name") -> int:
        return read.integer(name, label, 0, self.names - 1)

    def _repr_latex_(self) -> str:
        return f"${_latex(self)}$"


def read_model(value: Any, name: str) -> Model:
    return read.instance(value, name, Model, "a model, such as Contagion(names=125, …)")


def read_pools(values: Any, name: str, read_one: read.Reader) -> tuple[Any, ...]:
    """Models that make up one portfolio."""
    pools = read.sequence(values, name, read_one)
    if len({pool.has_time_axis for pool in pools}) != 1:
        raise ParameterError(
            f"{name} {'mix fixed horizons and time axes' if pools else 'is empty'}: "
            "give one or more, all with p= or all with hazards"
        )
    return pools


def _column(laws: Memo, column: int, ar: Arithmetic) -> Array:
    return laws(ar)[:, column]


def _latex(value: Any) -> str:
    if isinstance(value, Mapping):
        return _listed([f"{key}: {_latex(item)}" for key, item in value.items()], r"\{", r"\}")
    if isinstance(value, tuple):
        return _listed(list(map(_latex, value[:13])), "[", "]")
    if dataclasses.is_dataclass(value):
        given = value._parameters() if isinstance(value, Model) else vars(value)
        parts = [rf"\text{{{escape_latex(k)}}} = {_latex(item)}" for k, item in given.items()]
        return rf"\operatorname{{{escape_latex(type(value).__name__)}}}" + _listed(parts, "(", ")")
    if isinstance(value, (bool, str)):
        return rf"\text{{{escape_latex(str(value))}}}"
    return latex(value)


def _listed(parts: list[str], left: str, right: str) -> str:
    shown = parts if len(parts) <= 12 else [*parts[:12], r"\ldots"]
    return rf"\left{left}" + r",\ ".join(shown) + rf"\right{right}"
