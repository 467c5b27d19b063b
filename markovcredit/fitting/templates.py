"""A model with symbols, as a function from floats to models that no longer calls on SymPy."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeAlias

from ..arithmetic import is_expression
from ..errors import InadmissibleError, ParameterError
from ..markov import MarkovChain
from ..parameters import brief
from .unknowns import Shape

if TYPE_CHECKING:
    from sympy import Expr, Symbol

# From the values of all formulas to one part of a model, which may be of any kind.
_Builder: TypeAlias = Callable[[Sequence[float]], Any]


class Template(Generic[Shape]):
    """The model is walked once. Its formulas become one function in floats."""

    def __init__(self, model: Shape, symbols: Sequence["Symbol"]) -> None:
        import sympy

        self._places: dict[Expr, int] = {}  # of each formula among the values
        self._build = self._builder(model)
        # With dummies, no name that a user chose reaches the code that SymPy writes.
        self._formulas = sympy.lambdify(symbols, list(self._places), "math", dummify=True)

    def __call__(self, values: Sequence[float]) -> Shape:
        """The model at a value for each symbol. It checks its parameters as always."""
        try:
            numbers = [float(number) for number in self._formulas(*values)]
        except NameError as error:
            raise ParameterError(
                f"a parameter holds the function {error.name}, which a fit cannot work out in "
                "floats: write it with elementary functions"
            ) from None
        except (ArithmeticError, ValueError, TypeError):
            raise InadmissibleError(
                f"a parameter is no real number where the symbols are {brief(values)}: try another "
                "guess"
            ) from None
        return self._build(numbers)

    def _builder(self, value: Any) -> _Builder:
        """A part that holds no formula is used again as it is."""
        if is_expression(value):
            place = self._places.setdefault(value, len(self._places))
            return lambda numbers: numbers[place]
        if isinstance(value, MarkovChain):
            moves = value._moves
            parts = [tuple(moves.rates), tuple(moves.start.values())]
            return self._from_parts(value, parts, lambda new: value._of(moves.with_values(*new)))
        if isinstance(value, Mapping):
            return self._from_parts(value, value.values(), lambda new: _keyed(value, new))
        if isinstance(value, tuple):
            return self._from_parts(value, value, tuple)
        if dataclasses.is_dataclass(value):
            fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
            kind: Callable[..., object] = type(value)
            return self._from_parts(value, fields.values(), lambda new: kind(**_keyed(fields, new)))
        return _Constant(value)

    def _from_parts(
        self, whole: object, parts: Iterable[object], join: Callable[[list[Any]], object]
    ) -> _Builder:
        builders = list(map(self._builder, parts))
        if all(isinstance(builder, _Constant) for builder in builders):
            return _Constant(whole)
        return lambda numbers: join([builder(numbers) for builder in builders])


@dataclasses.dataclass(frozen=True)
class _Constant:
    value: object

    def __call__(self, numbers: Sequence[float]) -> object:
        return self.value


def _keyed(keys: Iterable[str], values: Iterable[object]) -> dict[str, object]:
    return dict(zip(keys, values, strict=True))
