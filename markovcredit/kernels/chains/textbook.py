"""exp(Qt) by SciPy, mpmath or SymPy, for users to compare with. Nothing bounds its error."""

import numpy as np
from flint import arb

from ...arithmetic import Arithmetic, Array, Balls, Floats, Limits, Number
from ...arithmetic.balls import to_mpf

_STATES = Limits(floats=3_000, digits=130, exact=13, symbols=13)


def textbook_transition(ar: Arithmetic, generator: Array, t: Number) -> Array:
    ar.check_size(len(generator), _STATES, "states with method='expm'")
    exponent = generator * ar.number(t)
    if isinstance(ar, Floats):
        import scipy.linalg

        return scipy.linalg.expm(exponent)
    if isinstance(ar, Balls):
        import mpmath

        context = mpmath.mp.clone()
        context.prec = ar.bits
        matrix = context.expm(context.matrix([list(map(to_mpf, row)) for row in exponent]))
        return np.array([list(map(arb, row)) for row in matrix.tolist()])
    import sympy

    return np.array(sympy.Matrix(exponent).exp().tolist(), dtype=object)
