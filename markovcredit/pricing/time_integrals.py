"""The integrals over time that the continuous convention needs, for a model that is no chain."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..arithmetic import Arithmetic, Array, Balls, Number, Symbols, exact, sign
from ..curves.conventions import Grid
from ..errors import ParameterError
from ..kernels.lattice import Lattice
from ..kernels.quadrature import accuracy_bits, adaptive, floor_of
from ..models.base import Model

Expect = Callable[[Sequence[Number]], Array]  # from times to curves, a row each


def time_integrals(ar: Arithmetic, model: Model, grid: Grid, expect: Expect) -> Array:
    """∫ e^(-r(s-a)) f(s) ds and ∫ (s-a) e^(-r(s-a)) f(s) ds, by curve f, kind and piece (a, b]."""
    knots = sorted(set(map(exact, model._knots(grid.dates[-1]))))
    columns, total = [], ar.number(0)
    # Backwards, since the first piece is the roughest and matters least.
    for a, b, r in reversed(list(zip(grid.starts, grid.dates, grid.forwards, strict=True))):
        edges = [exact(a), *(knot for knot in knots if a < knot < b), b]
        if isinstance(ar, Symbols):
            columns.append(_exactly(ar, model, expect, edges, r))
        else:
            floor = floor_of(ar) + total * ar.number(2) ** -(accuracy_bits(ar) + 8)
            columns.append(_by_quadrature(ar, expect, edges, r, floor))
            total = abs(columns[-1])
    return np.stack(columns[::-1], axis=-1)


def _by_quadrature(
    ar: Arithmetic, expect: Expect, edges: Sequence[Fraction], r: Number, floor: Any
) -> Array:
    def integrand(s: Array) -> Array:
        elapsed = s - ar.number(edges[0])
        values = expect([_midpoint(x) for x in s] if isinstance(ar, Balls) else s.tolist())
        return (
            values[:, None] * np.array([elapsed * 0 + 1, elapsed]) * ar.exp(-elapsed * ar.number(r))
        )

    return adaptive(ar, integrand, list(ar.array(edges)), 10_000, floor)


def _midpoint(ball: Any) -> Fraction:
    mantissa, exponent = ball.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def _exactly(
    ar: Symbols, model: Model, expect: Expect, edges: Sequence[Fraction], r: Number
) -> Array:
    import sympy

    from ..algebra import terms_by_exponential

    s, start = sympy.Dummy("s", positive=True), ar.number(edges[0])
    names = Lattice.count(model.names)
    if any(relation.has(s) for relation in map(sympy.S, model._assumptions(s, names))):
        raise ParameterError(
            "this model has no one formula over a period, since its time is discrete or its curves "
            "cross: pass digits=N, or use another convention than continuous"
        )

    def integral(f: Any, power: int, a: Any, b: Any) -> Any:
        inside = {
            x: min(x.args, key=lambda y: y.subs(s, (a + b) / 2))
            for x in f.atoms(sympy.Min)
            if x.free_symbols == {s}
        }
        total = 0
        for c, exponent in terms_by_exponential(
            f.xreplace(inside) * sympy.exp(-ar.number(r) * (s - start))
        ):
            k, weight = ar.tidy(exponent.diff(s)), (s - start) ** power
            if c.has(s) or k.has(s):
                total += sympy.Integral(c * weight * sympy.exp(exponent), (s, a, b))
                continue
            primitive = (
                (s - start) ** (power + 1) / (power + 1)
                if sign(k) == 0
                else weight / k - power / k**2
            )
            primitive *= c * ar.exp(exponent)
            total += primitive.subs(s, b) - primitive.subs(s, a)
        return total

    pieces = list(zip(ar.array(edges[:-1]), ar.array(edges[1:]), strict=True))
    rows = [
        [sum(integral(f, n, a, b) for a, b in pieces) for n in (0, 1)] for f in expect([s])[:, 0]
    ]
    return np.array(rows, dtype=object)
