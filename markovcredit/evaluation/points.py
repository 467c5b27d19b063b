"""Reading the values of `evaluate` as an array of exact points."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import sympy

from .. import parameters as read
from ..arithmetic import Array
from ..errors import LimitError, ParameterError
from ..verification.ranges import may_take
from ..verification.sides import read_array
from ..verification.variables import RANGES, is_variable, parts, refuse_twins, variables_in

MAX_POINTS = 1_000_000


def read_points(values: object, formulas: Sequence[sympy.Basic]) -> Array:
    """A point in each place of the shape to which the values broadcast."""
    if not hasattr(values, "items"):
        raise ParameterError(f"values is {read.brief(values)}: give {{symbol: value}}")
    variables = variables_in(*formulas)
    bases = [part for part in parts(*formulas) if isinstance(part, sympy.IndexedBase)]
    columns: dict[sympy.Expr, Array] = {}
    for key, given in values.items():
        for meant in _meant_by(key, [*variables, *bases]):
            for variable, value in _entries(meant, given):
                if variable in columns:
                    raise ParameterError(f"values gives {variable} twice: give it once")
                columns[variable] = _read_column(variable, value)
    missing = [x for x in variables if x not in columns]
    for variable in missing:
        for key in (key for key, _ in values.items() if is_variable(key)):
            refuse_twins([variable, key])
    if missing:
        names = ", ".join(map(str, missing))
        raise ParameterError(f"the formula holds {names}, which values leaves out: give each one")
    for part in parts(*formulas):
        if isinstance(part, (*RANGES, sympy.Integral)):
            refuse_twins([part], tied=part.free_symbols)
    return _broadcast(columns)


def _meant_by(key: object, held: Sequence[sympy.Expr]) -> list[sympy.Expr]:
    """What a key stands for. One that the formulas do not hold is left out, as SymPy would."""
    if isinstance(key, str):
        return [x for x in held if str(x) == key]
    if not (is_variable(key) or isinstance(key, sympy.IndexedBase)):
        raise ParameterError(f"values has the key {read.brief(key)}: give a symbol or its name")
    return [key] if key in held or isinstance(key, sympy.Indexed) else []


def _entries(key: sympy.Expr, given: object) -> Iterator[tuple[sympy.Expr, object]]:
    if not isinstance(key, sympy.IndexedBase):
        yield key, given
    elif isinstance(given, Mapping):
        for index, value in given.items():
            indices = index if isinstance(index, tuple) else (index,)
            yield key[tuple(read.integer(i, f"an index of {key}", 0) for i in indices)], value
    else:
        table = read_array(given, f"values[{key}]")
        if not table.ndim:
            raise ParameterError(f"values[{key}] is {given}: give the list of its entries")
        yield from ((key[place], table[place]) for place in np.ndindex(table.shape))


def _read_column(variable: sympy.Expr, given: object) -> Array:
    name = f"values[{variable}]"
    column = read_array(given, name)
    for value in column.flat:
        if value.free_symbols:
            raise ParameterError(f"{name} is {value}: give a number, or use the formula's .subs")
        if not may_take(variable, value):
            raise ParameterError(
                f"{name} is {value}, which the assumptions of {sympy.srepr(variable)} rule out: "
                "change it, or derive the formula with a symbol without them"
            )
    return column


def _broadcast(columns: Mapping[sympy.Expr, Array]) -> Array:
    try:
        shape = np.broadcast_shapes(*{column.shape for column in columns.values()})
    except ValueError as error:
        shapes = ", ".join(f"{x} has {c.shape}" for x, c in columns.items() if c.ndim)
        raise ParameterError(f"the values do not broadcast: {shapes}. Give like shapes") from error
    if math.prod(shape) > MAX_POINTS:
        raise LimitError(
            f"the values make {math.prod(shape):,} points, past the limit of {MAX_POINTS:,}: "
            "give fewer"
        )
    spread = {x: np.broadcast_to(column, shape) for x, column in columns.items()}
    points = np.empty(shape, dtype=object)
    for place in np.ndindex(shape):
        points[place] = {x: column[place] for x, column in spread.items()}
    return points
