"""All that a model owes the floors above it: pricing, fitting, risk, files, plots and commands.

A model is a frozen dataclass (`read.model_class`), whose fields are its parameters. It must have
``names``, `_limits` and `_laws`; every other hook has a default. The verbs for users are in `base`.
"""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeAlias, overload

import numpy as np

from .. import parameters as read
from ..arithmetic import (
    Arithmetic,
    Array,
    Exact,
    FloatArray,
    Limits,
    Number,
    NumberLike,
    has_symbols,
    is_expression,
)
from ..curves.hazard import Hazard
from ..errors import ParameterError
from ..kernels.lattice import Lattice
from ..kernels.scenarios import Scenarios
from .structure import Structure

if TYPE_CHECKING:
    from sympy import Basic

    from ..distribution.formulas import CountFormulas

Time: TypeAlias = Number | None  # in years; None is the fixed horizon of a model with no time axis

_CHUNK = 1_000_000  # default times that are drawn at once: 8 MB
_LEAST_NODES = 100  # of a law that is an integral


class Payout(ABC):
    """E[the severity of the n-th name to default; it has done so by t], as a curve in t."""

    by_quadrature = False  # over time; it then has `integrals`, and its digits are not proven

    @abstractmethod
    def at(self, ar: Arithmetic, times: Sequence[Time]) -> Array:
        """The curve at each time. Names that default together come in a random order."""

    def integrals(
        self, ar: Arithmetic, dates: Sequence[Number], rates: Sequence[Number]
    ) -> Array | None:
        """The three rows of `chains.integrals`, end to end. With ``None``, pricing integrates."""
        return None


class Contract(ABC):
    """The hooks of a model."""

    # Required.

    if TYPE_CHECKING:

        @property
        def names(self) -> int:
            """The number of names. A field will do."""

    @property
    @abstractmethod
    def _limits(self) -> Limits:
        """The most names in each arithmetic. A class attribute will do."""

    @abstractmethod
    def _laws(self, ar: Arithmetic, times: Sequence[Time], lattice: Lattice) -> Array:
        """The law of the total weight of the defaulted names, with a column for each time."""

    # What a model must say wherever the default is untrue of it.

    @property
    def has_time_axis(self) -> bool:
        """Whether the model takes a time ``t``, and not a fixed horizon."""
        return True

    @property
    def _proven(self) -> bool:
        """Whether balls bound all of the error; refining a quadrature bounds nothing."""
        return True

    @property
    def _by_quadrature(self) -> bool:
        """Whether the law is an integral: floats are then rougher, and more bits cost more."""
        return not self._proven

    def _knots(self, horizon: Number) -> Sequence[Number]:
        """The times at which the law is not smooth; all of those before the horizon, at least."""
        return ()

    def _assumptions(self, t: Time, lattice: Lattice) -> Sequence["Basic"]:
        """SymPy relations that this law takes for granted, beyond non-zero denominators."""
        return ()

    # What a model may say, to save work or to settle a true zero.

    @property
    def _is_exchangeable(self) -> bool:
        """Whether the names are alike in every respect, so that one stands for any other."""
        return False

    @property
    def _counts_first(self) -> bool:
        """Whether even one name's law comes from that of the count, and so costs as much."""
        return False

    def _integrals(
        self, ar: Arithmetic, dates: Sequence[Number], rates: Sequence[Number]
    ) -> Callable[[Lattice], Array] | None:
        """For a chain: a function from a lattice to its laws on the rows of `chains.integrals`.

        With ``None``, pricing integrates `_laws` over time by itself.
        """
        return None

    def _largest_total(self, t: Time, weights: Array) -> Number | None:
        """The most weight that can have defaulted by t; ``None`` if only the law can tell."""
        return None

    def _known_correlation(self, i: int, j: int) -> Number | None:
        """The correlation where it is a parameter, or 0 by the structure of the model."""
        return None

    # For formulas in k and in the number of names, which `read.names` lets be a symbol.

    def _general(self, t: Time) -> "CountFormulas | None":
        """The law of the count as a formula in k; ``None`` if these parameters have none."""
        return None

    def _lowest_counts(self, t: Time) -> Callable[[Arithmetic, int], Array] | None:
        """A function from m to the chances of the counts under m, if they need no other state."""
        return None

    # For an n-th-to-default whose names and recoveries both differ.

    def _nth_payout(self, n: int, severities: Sequence[Exact]) -> Payout | None:
        """What the n-th default pays, given a severity for each name; ``None`` if it is not known.

        Pricing also calls this just to ask, so the work belongs in the methods of the result.
        """
        return None

    # For `tail_risk`, which otherwise takes one more law for each kind of name.

    @property
    def _kinds(self) -> Sequence[Hashable]:
        """A label for each name. Swapping two names with one label must not change the law."""
        return [0] * self.names if self._is_exchangeable else range(self.names)

    def _scenarios(self, t: Time) -> Scenarios | None:
        """Scenarios in each of which the names default independently by t, if there are any."""
        return None

    def _nodes(self, t: Time) -> int:
        """About what a law costs, in laws of independent names."""
        return _LEAST_NODES if self._by_quadrature else 1

    # For `sensitivities`, which without this take differences.

    def _structure(self) -> Structure | None:
        """What a backward pass needs to know, if the model is of a form that has one."""
        return None

    # For `calibrate`.

    _bounds: ClassVar[Mapping[str, tuple[float, float]]] = {}  # of the parameters that it may move
    _ranked: ClassVar[str | None] = None  # the one among them whose order shapes the model

    def _is_given(self, parameter: str) -> bool:
        """Whether a parameter is data, which `calibrate` holds unless it is told otherwise."""
        return False

    # What follows from the above. The floors call these, and no model overrides them.

    def _checked_laws(self, ar: Arithmetic, times: Sequence[Time], lattice: Lattice) -> Array:
        """`_laws`, unless the names that weigh anything are past `_limits`."""
        self._check_size(ar, int(np.count_nonzero(lattice.weights)))
        return self._laws(ar, times, lattice)

    def _need_names(self, what: str = "this") -> None:
        """Refuse a symbol for the number of names."""
        if is_expression(self.names):
            raise read.needs_whole_names(self.names, what)

    def _check_size(self, ar: Arithmetic, names: int) -> None:
        """Refuse so many names if they are past `_limits`."""
        self._need_names()
        ar.check_size(names, self._limits, f"names in {type(self).__name__}")

    @overload
    def _time(self, t: NumberLike, name: str = "t") -> Number: ...

    @overload
    def _time(self, t: object, name: str = "t") -> Time: ...

    def _time(self, t: object, name: str = "t") -> Time:
        """The time of a question that needs a whole number of names."""
        self._need_names()
        return self._any_time(t, name)

    def _any_time(self, t: object, name: str = "t") -> Time:
        """A user's time, which a model with a fixed horizon must not be given."""
        kind = type(self).__name__
        if self.has_time_axis and t is None:
            raise ParameterError(f"this {kind} has a time axis: give a time t in years, such as 5")
        if not self.has_time_axis and t is not None:
            raise ParameterError(
                f"{name} is {t}, but this {kind} has a fixed horizon: "
                "leave t out, or give the model hazard= in place of p="
            )
        return None if t is None else read.time_for(self, t, name)

    def _parameters(self) -> dict[str, Any]:
        """The fields that hold a value, by name: what a model file keeps."""
        names = [field.name for field in dataclasses.fields(self)]  # type: ignore[arg-type]
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}


class SplitContract(Contract):
    """The further hooks of a model in which a name's hazard has an own and a systematic part."""

    @abstractmethod
    def _total_hazards(self) -> Sequence[Hazard]:
        """The sum of the two parts, for each name."""

    @abstractmethod
    def _with_split(self, own: Sequence[Hazard], systematic: Sequence[Hazard]) -> Self:
        """The model with these parts for each name."""

    @abstractmethod
    def _trial_split(
        self, knots: tuple[Number, ...], own: FloatArray, systematic: FloatArray
    ) -> Contract:
        """The same, quick and for prices alone, from rates by name and by piece of time."""


class SamplingContract(Contract):
    """The further hooks of a model that has default times, and so can be simulated."""

    @abstractmethod
    def _sample(self, rng: np.random.Generator, paths: int) -> FloatArray:
        """Required: one chunk of default times, paths × names, with ``inf`` for never."""

    @property
    def _has_default_times(self) -> bool:
        """Whether these parameters give default times. If not, `sample_times` is absent."""
        return self.has_time_axis

    def _chunk_sizes(self, paths: int) -> Iterator[int]:
        """How many of the paths to ask of `_sample` at each call. No model overrides this."""
        if has_symbols(self):
            raise ParameterError(
                "a simulation needs numbers, but the model holds symbols: set them"
            )
        most = max(1, _CHUNK // self.names)
        return (min(most, paths - done) for done in range(0, paths, most))
