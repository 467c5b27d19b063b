from fractions import Fraction

import mpmath
import numpy as np
import pytest

import markovcredit as mc
from markovcredit.arithmetic import Floats, balls_at
from markovcredit.kernels.special import student_quantile


def tail_at(df, x):
    df, x = mpmath.mpf(df), mpmath.mpf(x)
    return mpmath.betainc(df / 2, 0.5, 0, df / (df + x * x), regularized=True) / 2


@pytest.mark.parametrize("df", [0.5, 1, 2, 4.5, 30, 300])
def test_floats_from_the_middle_to_the_far_tail(df):
    tails = np.array([0.5, 0.5 - 1e-15, 0.499999, 0.26, 0.25, 1e-3, 1e-12, 1e-40, 1e-100, 1e-150])
    quantiles = student_quantile(Floats(), df, tails, 1 - tails)
    with mpmath.workdps(60):
        for tail, x in zip(tails, quantiles, strict=True):
            assert abs(tail_at(df, x) - tail) <= 1e-11 * min(tail, 0.5 - tail)


@pytest.mark.parametrize("df", [0.5, 1, 30, 300])
@pytest.mark.parametrize("tail", ["0.499999", "0.1", "1e-30", "1e-1000"])
def test_balls_go_past_the_range_of_floats(df, tail):
    with balls_at(200) as ar, mpmath.workdps(80):
        p = ar.array([Fraction(tail)])
        (x,) = student_quantile(ar, df, p, 1 - p)
        assert abs(tail_at(df, x.str(60, radius=False)) / mpmath.mpf(tail) - 1) < 1e-45


@pytest.mark.parametrize("p", [0.499999, 0.5000001, 1e-30])
def test_the_copula_keeps_its_mean(p):
    law = mc.StudentCopula(names=3, p=p, rho=0.3, df=1).defaults()
    assert law.mean() == pytest.approx(3 * p, rel=1e-10, abs=0)
