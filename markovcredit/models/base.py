"""What every model answers to users. All of it follows from the hooks of `contract`."""

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Self, TypeVar

from .. import parameters as read
from ..arithmetic import (
    Arithmetic,
    Array,
    Compute,
    Differences,
    Digits,
    Memo,
    NumberLike,
    Scalar,
    Symbols,
    assuming,
    evaluate,
    has_symbols,
    is_expression,
    resolve_digits,
)
from ..distribution import Distribution, GeneralLaw, GridLaw, LargeLaw, Origin
from ..errors import LimitError, ParameterError
from ..kernels.lattice import Lattice
from ..substitution import Values, substitution
from .contract import Contract, Time
from .display import as_latex
from .fields import NumbersLike, TimeLike

if TYPE_CHECKING:
    from sympy import Basic

    from ..distribution.formulas import CountFormulas

Pool = TypeVar("Pool", bound="Model")

RATE_BOUNDS = (0, 1000)  # per year; a default is then a matter of hours


class Model(Contract):
    """A joint law of the defaults of ``names`` names, which count from 0.

    Times are in years. A model given a probability ``p`` in place of a hazard has a fixed horizon,
    and then ``t`` is left out. Every quantity takes ``digits``: ``None`` for floats, a number of
    proven digits, or ``"exact"`` for a formula, which is the default once a symbol appears.

    This class is for annotations and ``isinstance``. What a subclass must supply is internal.

    Examples:
        >>> import markovcredit as mc
        >>> isinstance(mc.Contagion(names=125, hazard="40bp", jumps="10bp"), mc.Model)
        True
    """

    def defaults(self, t: TimeLike = None, digits: Digits = None) -> Distribution:
        """The law of the number of defaults by time t."""
        return self._count_laws([self._any_time(t)], digits)[0]

    def defaults_at(self, times: Iterable[TimeLike], digits: Digits = None) -> list[Distribution]:
        """The law at each time, in the order given. The times share their work."""
        return self._count_laws(read.sequence(times, "times", self._any_time), digits)

    def losses(
        self,
        t: TimeLike = None,
        severities: NumbersLike = 1,
        unit: NumberLike | None = None,
        digits: Digits = None,
    ) -> Distribution:
        """The law of the loss by time t, Σ severities[i] · 1{name i has defaulted}.

        A severity is exposure × (1 - recovery), for all names or for each. The law is exact on
        the severities' common lattice if that has a usable size. Otherwise, or if you give a
        ``unit`` that does not divide them, each severity is spread over its two nearest grid
        points so that the expected loss is kept; see ``law.unit`` and ``law.on_grid``. Value at
        risk and shortfall are then right to 0.5%, or warn that your ``unit`` is too coarse.
        """
        self._need_names("a law of losses")
        weights = read.one_or_each(severities, "severities", read.non_negative, self.names)
        unit = None if unit is None else read.positive(unit, "unit")
        lattice = Lattice.fit(read.for_each(weights, self.names), unit)
        t = self._time(t)
        if lattice.excess is None:
            return self._losses_on(t, digits, lattice)
        largest = self._largest_total(t, lattice.weights)
        largest = Fraction(lattice.weights.sum() if largest is None else largest)
        origin = self._origins([t], lattice, is_loss=True)[0]
        finer = partial(self._losses_on, t, None) if unit is None else None
        return GridLaw(origin, digits, lattice, largest, finer)

    def default_probability(
        self, t: TimeLike = None, name: int = 0, digits: Digits = None
    ) -> Scalar:
        """P(τ_name ≤ t)."""
        if is_expression(self.names):
            read.integer(name, "name")
            formulas = self._formulas_for_any_names(self._any_time(t), digits)
            return assuming(formulas.marginal(), formulas.assumptions)
        t = self._time(t)
        lattice = Lattice.marking(self.names, [self._name(name)])
        chance = evaluate(lambda ar: self._checked_laws(ar, [t], lattice)[1, 0], digits, self, t)
        return assuming(chance, self._assumptions(t, lattice))

    def correlation(
        self, t: TimeLike = None, names: Sequence[int] = (0, 1), digits: Digits = None
    ) -> Scalar:
        """The correlation of two names' indicators of default by time t."""
        if is_expression(self.names):
            i, j = read.sequence(names, "names", read.integer, 2)
            formulas = self._formulas_for_any_names(self._any_time(t), digits)
            value = Symbols().number(1) if i == j else formulas.correlation()
            return assuming(value, formulas.assumptions)
        t = self._time(t)
        i, j = read.sequence(names, "names", self._name, 2)
        lattice = Lattice.marking(self.names, [i] if i == j else [i, j])
        correlation = partial(self._correlation, t, i, j, lattice)
        covariances = Differences.of("the correlation", self._by_quadrature)
        value = evaluate(correlation, digits, self, t, differences=covariances)
        return assuming(value, self._assumptions(t, lattice))

    def replace(self, **changes: object) -> Self:
        """A copy with some parameters changed."""
        return dataclasses.replace(self, **changes)  # type: ignore[type-var]

    def subs(self, values: Values) -> Self:
        """A copy with ``{symbol: value}`` put into its parameters, which are checked again.

        A key is a symbol or its name, and a value is a number or a formula.

        Examples:
            >>> import markovcredit as mc
            >>> from sympy.abc import a
            >>> mc.Contagion(names=125, hazard=a, jumps=a / 2).subs({a: "30bp"})
            Contagion(names=125, hazard=0.003, jumps=0.0015)
        """
        return substitution(values, self)(self)

    def _correlation(self, t: Time, i: int, j: int, lattice: Lattice, ar: Arithmetic) -> Scalar:
        """(P₁₁P₀₀ - P₁₀P₀₁) / √(p_i q_i p_j q_j), from the joint table of the marked names."""
        table = list(self._checked_laws(ar, [t], lattice)[:, 0])
        if i == j:
            table = [table[0], ar.number(0), ar.number(0), table[1]]
        neither, first, second, both = table
        first_variance = (both + first) * (neither + second)
        second_variance = (both + second) * (neither + first)
        if ar.sign(first_variance) == 0 or ar.sign(second_variance) == 0:
            when = "" if t is None else f" at t = {t}"
            raise ParameterError(
                f"names {i} and {j} have no correlation{when}, "
                "because one is certain to default or to survive: ask where it is not"
            )
        known = 1 if i == j else self._known_correlation(i, j)
        if known is not None:
            return ar.number(known)
        covariance = both * neither - first * second
        return correlation_from(ar, covariance, first_variance, second_variance)

    def _count_laws(self, times: Sequence[Time], digits: Digits) -> list[Distribution]:
        if is_expression(self.names):
            return [self._general_law(t, digits) for t in times]
        origins = self._origins(times, Lattice.count(self.names))
        return [self._count_law_from(*pair, digits) for pair in zip(origins, times, strict=True)]

    def _count_law_from(self, origin: Origin, t: Time, digits: Digits) -> Distribution:
        origin = origin._replace(formulas=partial(self._general, t))
        try:
            return Distribution._computed(origin, digits)
        except LimitError as error:
            lowest = None if error._excess is None else self._lowest_counts(t)
            if lowest is None or not has_symbols(origin.inputs):
                raise
            return LargeLaw(origin, self.names + 1, lowest)

    def _general_law(self, t: Time, digits: Digits) -> GeneralLaw:
        formulas = self._formulas_for_any_names(t, digits)
        return GeneralLaw(formulas, partial(self._law_with_names, t), digits)

    def _law_with_names(self, t: Time, names: int) -> Distribution:
        value = {self.names: names}
        time = substitution(value, t)(t)
        return self.subs(value).defaults(time, "exact")

    def _formulas_for_any_names(self, t: Time, digits: Digits) -> "CountFormulas":
        resolve_digits(digits, self)
        formulas = self._general(t)
        if formulas is None:
            what = f"{type(self).__name__} has no general formula with these parameters, so it"
            raise read.needs_whole_names(self.names, what)
        return formulas

    def _losses_on(self, t: Time, digits: Digits, lattice: Lattice) -> Distribution:
        (origin,) = self._origins([t], lattice, is_loss=True)
        return Distribution._computed(origin, digits, lattice.unit, lattice.excess is not None)

    def _origins(
        self, times: Sequence[Time], lattice: Lattice, is_loss: bool = False
    ) -> list[Origin]:
        """How to work out the law at each time, in any arithmetic. They share one calculation."""
        laws = Memo(partial(self._checked_laws, times=times, lattice=lattice))
        return [
            Origin(
                source=partial(_column, laws, column),
                inputs=(self, times, lattice.unit),
                proven=self._proven,
                by_quadrature=self._by_quadrature,
                is_loss=is_loss,
                assumptions=partial(self._assumptions, t, lattice),
                highest=partial(self._highest_state, t, lattice),
            )
            for column, t in enumerate(times)
        ]

    def _highest_state(self, t: Time, lattice: Lattice) -> int | None:
        total = self._largest_total(t, lattice.steps)
        return None if total is None else int(total)

    def _by_another_route(
        self,
        law: Compute,
        t: Time,
        digits: Digits,
        assumptions: Callable[[], Sequence["Basic"]] | None = None,
    ) -> Distribution:
        """The count by a route that proves nothing, such as a paper's approximation."""
        assumptions = assumptions or partial(self._assumptions, t, Lattice.count(self.names))
        origin = Origin(Memo(law), (self, t), proven=False, assumptions=assumptions)
        return Distribution._computed(origin, digits)

    def _name(self, name: object, label: str = "name") -> int:
        self._need_names()
        return read.integer(name, label, 0, self.names - 1)

    def _repr_latex_(self) -> str:
        return f"${as_latex(self)}$"


def read_model(value: object, name: str) -> Model:
    """A model with a whole number of names."""
    model = read_any_model(value, name)
    model._need_names()
    return model


def read_any_model(value: object, name: str) -> Model:
    return read.instance(value, name, Model, "a model, such as Contagion(names=125, …)")


def read_pools(
    values: object, name: str, read_one: Callable[[object, str], Pool]
) -> tuple[Pool, ...]:
    """Models that make up one portfolio."""
    pools = read.sequence(values, name, read_one)
    for pool in pools:
        pool._need_names(f"each of the {name}")
    if len({pool.has_time_axis for pool in pools}) != 1:
        fault = "mix fixed horizons and time axes" if pools else "is empty"
        raise ParameterError(f"{name} {fault}: give one or more, all with p= or all with hazards")
    return pools


def correlation_from(ar: Arithmetic, covariance: Scalar, first: Scalar, second: Scalar) -> Scalar:
    """From a covariance and the two variances."""
    first = ar.tidy(first)
    second = ar.tidy(second)
    if ar.sign(first - second) == 0:  # a formula then needs no root
        return covariance / first
    return covariance / ar.sqrt(first) / ar.sqrt(second)


def _column(laws: Memo, column: int, ar: Arithmetic) -> Array:
    return laws(ar)[:, column]
