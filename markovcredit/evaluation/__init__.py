"""The value of a SymPy formula at given numbers: `markovcredit.evaluate`.

This starts from a finished formula. The internal ``arithmetic.evaluate`` is another thing: it runs
a model's own algorithm in the arithmetic that ``digits=`` picks.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from ..arithmetic import Digits, Scalar

if TYPE_CHECKING:
    import sympy


def evaluate(
    formula: object,
    values: "Mapping[sympy.Basic | str, object] | None" = None,
    digits: Digits = None,
) -> Scalar:
    """The value of a formula, right however much cancels in it.

    It is worked out in balls, at a precision that rises until every digit is proven. Sums and
    products are taken term by term; series and integrals come with a bound on what is left out.

    Args:
        formula: An expression; a list, matrix or dict of them; or a law, whose conditions are
            checked and whose probabilities are returned.
        values: A number for each symbol, by symbol or by name. A float means its shortest decimal.
            Arrays broadcast, and their axes come before those of a list or matrix. An
            ``IndexedBase`` takes the list of its entries from 0, or a dict of them.
        digits: ``None`` for floats, a number of proven digits, or ``"exact"`` for SymPy numbers.

    Raises:
        ParameterError: A symbol has no value, or the formula has none there, as at 0/0.
        PrecisionError: A part of the formula has no proven bound.
        LimitError: The work would pass its budget.

    Examples:
        >>> import markovcredit as mc
        >>> from sympy.abc import a, b, t
        >>> everyone = mc.Contagion(names=20, hazard=a, jumps=b).defaults(t).pmf(20)
        >>> print(f"{evaluate(everyone, {a: 0.003, b: 0.0017, t: 5}):.2e}")
        5.26e-23
        >>> evaluate(a / (a + b), {a: [1, 3], b: 1})
        array([0.5 , 0.75])
    """
    from .shapes import evaluate_all

    return evaluate_all(formula, {} if values is None else values, digits)
