"""Lists, matrices, laws and dicts of formulas, at one point or an array of them."""

from collections.abc import Mapping

import mpmath
import numpy as np
import sympy

from .. import parameters as read
from ..arithmetic import Array, Digits, Scalar, Symbols, resolve_digits
from ..distribution import Distribution, GeneralLaw
from ..errors import InadmissibleError, ParameterError
from ..verification.sides import conditions_of, read_array
from ..verification.variables import Point
from .points import read_points
from .settling import check_conditions, values_at
from .strict import located


def evaluate_all(formula: object, values: object, digits: Digits) -> Scalar:
    digits = resolve_digits(digits)
    if isinstance(formula, Mapping):
        return {key: evaluate_all(item, values, digits) for key, item in formula.items()}
    if isinstance(formula, GeneralLaw):
        formula = _listed(formula, values)
    formulas = read_array(formula, "formula")
    conditions = conditions_of(formula)
    points = read_points(values, [*formulas.flat, *conditions])
    results: Array = np.empty((points.size, formulas.size), dtype=object)
    for row, point in enumerate(points.flat):
        check_conditions(conditions, point)
        results[row] = values_at(list(formulas.flat), point, digits)
        if isinstance(formula, Distribution):
            _refuse_negative(results[row], point, digits)
    results = results.reshape(points.shape + formulas.shape)
    if digits is None:
        return results.astype(float) if results.ndim else float(results[()])
    if hasattr(formula, "rows") and not points.ndim:
        matrix = sympy.Matrix if digits == "exact" else mpmath.matrix
        return matrix(results.tolist())
    return results.tolist()


def _listed(law: GeneralLaw, values: object) -> Distribution:
    """The same model's law for the number of names that is among the values."""
    n = law._general.names
    points = read_points(values, [n])
    if points.ndim:
        raise ParameterError(
            f"values[{n}] is an array, but laws of unlike sizes make none: give one number, or "
            "evaluate the law's pmf(k)"
        )
    return law._with_names(read.integer(points[()][n], f"values[{n}]", 1))


def _refuse_negative(probabilities: Array, point: Point, digits: Digits) -> None:
    """A model checks the range of a number, but could not check that of a symbol."""
    for place, chance in enumerate(probabilities):
        is_negative = Symbols().sign(chance) == -1 if digits == "exact" else chance < 0
        if is_negative:
            raise InadmissibleError(
                f"entry {place} of the law is negative{located(point)}, so these values define no "
                "distribution: give ones that the model would take"
            )
