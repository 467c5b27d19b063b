"""The equations of Mori, Kitsukawa and Hisakado for two names, and for sectors."""

import itertools
from functools import cache

import sympy
from sympy import Expr, Matrix, Min, Rational, binomial, exp, prod, sqrt

from ..models import CorrelatedBinomial, CoupledBinomial, SectorBinomial
from ..models.copulas.two_names import correlation_range, two_name_table
from .check import Sides, claim

p, q, r, rho, decay, x, y = sympy.symbols("p q r rho lambda x y")
INSIDE = dict.fromkeys([p, q, r, rho, decay, x, y], (0, 1))
PAIR = CorrelatedBinomial(names=2, p=p, rho=rho, decay=decay)
SINGLE = PAIR.replace(names=1, p=q)
COUPLED = CoupledBinomial(first=PAIR, second=SINGLE, rho=x)
COUNTS = range(3)  # of defaults in the pair

# The parameters of Figure 14.
SECTOR = CorrelatedBinomial(names=2, p=0.03, rho=0.03, decay=0.3)
FACTOR_P = Rational(1, 2)
LOADING = Rational(1, 10)
DAMPING = exp(-Rational(3, 10))  # by one default


@cache
def _joint() -> Matrix:
    """The law of the pair's count, by row, and of the single name Y, by column."""
    return COUPLED.joint_law()


@cache
def _two_sectors() -> Matrix:
    model = SectorBinomial(sectors=[SECTOR] * 2, factor_p=FACTOR_P, loadings=LOADING)
    return model.joint_law(digits="exact")


@cache
def _sector_and_factor() -> Matrix:
    factor = SECTOR.replace(names=1, p=FACTOR_P)
    return CoupledBinomial(first=SECTOR, second=factor, rho=LOADING).joint_law(digits="exact")


def _moment(joint: Matrix, n: int, m: int) -> Expr:
    """The chance that n given names of one sector and m of the other all default.

    With N and M names, it is Σ P(i, j) C(i, n) C(j, m) / (C(N, n) C(M, m)).
    """
    rows, columns = joint.shape
    ways = sum(
        joint[i, j] * binomial(i, n) * binomial(j, m) for i in range(rows) for j in range(columns)
    )
    return ways / binomial(rows - 1, n) / binomial(columns - 1, m)


def _next(joint: Matrix, n: int) -> tuple[Expr, Expr, Expr]:
    """Given n defaults in the first sector: the chances of one more in it, the other, both."""
    given = _moment(joint, n, 0)
    return (
        _moment(joint, n + 1, 0) / given,
        _moment(joint, n, 1) / given,
        _moment(joint, n + 1, 1) / given,
    )


def _given_factor(joint: Matrix, n: int, state: int) -> Expr:
    """The chance of one more default, given n and that Y is in this state."""
    column = joint[:, state]
    return _moment(column, n + 1, 0) / _moment(column, n, 0)


def _deviations(one: Expr, other: Expr) -> Expr:
    """The product of the standard deviations of two events with these chances."""
    return sqrt(one * (1 - one) * other * (1 - other))


def _given_other(one: Expr, other: Expr, correlation: Expr) -> Expr:
    """The chance of one event given the other, in the form of equation 17."""
    return one + (1 - one) * sqrt(one * (1 - other) / ((1 - one) * other)) * correlation


def _chances_of_y() -> list[Expr]:
    """The chance of Y given 0, 1 and 2 defaults in the pair, by equation 33."""
    chances = [q]
    for n, one in enumerate(PAIR.conditional_probabilities()):
        other = chances[-1]
        covariance = x * exp(-n * decay) * _deviations(one, other)
        chances.append(other + covariance / one)
    return chances


def _bound(one: Expr, other: Expr) -> Expr:
    """The correlation at which the other event never comes alone."""
    return sqrt(other * (1 - one) / ((1 - other) * one))


def _cross_correlation(joint: Matrix, n: int) -> Expr:
    """Across the sectors, given n defaults in the first."""
    one, other, both = _next(joint, n)
    return (both - one * other) / _deviations(one, other)


@claim("proved", "Mori 17: one name given another")
def one_given_another() -> Sides:
    both = two_name_table((p, q), rho)[1, 1]
    return Sides([_given_other(p, q, rho), _given_other(q, p, rho)], [both / q, both / p], INSIDE)


@claim("proved", "Mori 18: at each bound, one name never defaults alone")
def two_bounds() -> Sides:
    first_alone = two_name_table((p, q), _bound(q, p))[1, 0]
    second_alone = two_name_table((p, q), _bound(p, q))[0, 1]
    return Sides([first_alone, second_alone], [0, 0], INSIDE)


@claim("refuted", "Mori 20 as printed, with rm for rp")
def ratio_misprint() -> Sides:
    m = sympy.Symbol("m")
    return Sides(sqrt((1 - p) * r / (1 - r * m)), _bound(p, r * p), {**INSIDE, m: (0, 1)})


@claim("proved", "Mori 21: the largest correlation, once 20 is corrected")
def largest_correlation() -> Sides:
    ratio = q / p
    bound = sqrt((1 - p) * ratio / (1 - ratio * p))
    return Sides(Min(bound, 1 / bound), correlation_range((p, q))[1], INSIDE)


@claim("refuted", "Mori 24 as printed, without the factor Y in the expectation")
def missing_factor() -> Sides:
    pair = SECTOR.defaults(digits="exact").pmf(2)
    return Sides(pair / FACTOR_P, _sector_and_factor()[2, 1] / FACTOR_P)


@claim("proved", "Mori 25, 26 and 29: the law given Y = 0 is what the pool's own law leaves")
def other_state() -> Sides:
    formula = [(PAIR.defaults().pmf(n) - _joint()[n, 1]) / (1 - q) for n in COUNTS]
    return Sides(formula, [_joint()[n, 0] / (1 - q) for n in COUNTS], INSIDE)


@claim("proved", "Mori 28: the alternating sum, given Y = 1")
def conditional_sum() -> Sides:
    given = [_given_factor(_joint(), n, 1) for n in range(2)]
    formula = [
        binomial(2, n)
        * sum((-1) ** k * binomial(2 - n, k) * prod(given[: n + k]) for k in range(3 - n))
        for n in COUNTS
    ]
    return Sides(formula, [_joint()[n, 1] / q for n in COUNTS], INSIDE)


@claim("proved", "Mori 33 and 46: one more default in each sector")
def both_default() -> Sides:
    given = PAIR.conditional_probabilities()
    formula = [one * other for one, other in zip(given, _chances_of_y()[1:], strict=True)]
    return Sides(formula, [_next(_joint(), n)[2] for n in range(2)], INSIDE)


@claim("proved", "Mori 34 and 35: the step of the recursion, after any number of defaults")
def recursion() -> Sides:
    n = sympy.Symbol("n", integer=True, nonnegative=True)
    damped = rho * exp(-n * decay)
    both = two_name_table((p, q), damped)[1, 1]
    formulas = [_given_other(p, q, damped), _given_other(q, p, damped)]
    return Sides(formulas, [both / q, both / p], INSIDE)


@claim("refuted", "Mori 48 as printed, with C(N, m) for C(N, n)")
def binomial_misprint() -> Sides:
    # For n = N = 2 and m = M = 1, the alternating sum has one term.
    joint = _sector_and_factor()
    return Sides(binomial(2, 1) * _moment(joint, 2, 1), joint[2, 1])


@claim("proved", "Mori 49: the law of the total")
def total() -> Sides:
    formula = [0] * 4
    for n, m in itertools.product(COUNTS, (0, 1)):
        formula[n + m] += _joint()[n, m]
    return Sides(formula, COUPLED.defaults(), INSIDE)


@claim("proved", "Mori 50: the decomposition, whose order does not matter")
def order() -> Sides:
    first, second = PAIR.conditional_probabilities()
    formula = first * second * _chances_of_y()[2]
    other_way = CoupledBinomial(first=SINGLE, second=PAIR, rho=x).joint_law()
    return Sides([formula, formula], [_joint()[2, 1], other_way[1, 2]], INSIDE)


@claim("proved", "Mori 64: sectors are independent given the factor")
def glued() -> Sides:
    sectors = [PAIR, SINGLE.replace(p=r)]
    joint = SectorBinomial(sectors=sectors, factor_p=q, loadings=[x, y]).joint_law()
    other = two_name_table((r, q), y)
    return Sides(_joint() * sympy.diag(1 / (1 - q), 1 / q) * other.T, joint, INSIDE)


@claim("proved", "Mori 65: the correlation across sectors is the product of the loadings")
def product_of_loadings() -> Sides:
    sectors = [SINGLE.replace(p=p), SINGLE]
    joint = SectorBinomial(sectors=sectors, factor_p=rho, loadings=[x, y]).joint_law()
    return Sides(_cross_correlation(joint, 0), x * y, INSIDE)


# Equations 66 to 72 keep the factor's first odds after a default. Each is tried after one.
@claim("refuted", "Mori 66: the same after a default, with the parameters of Figure 14")
def damped_product() -> Sides:
    return Sides(LOADING**2 * DAMPING, _cross_correlation(_two_sectors(), 1))


@claim("refuted", "Mori 68: two more defaults, mixed at the factor's first odds")
def mixed_pair() -> Sides:
    joint = _sector_and_factor()
    low, high = (_given_factor(joint, 1, s) * _given_factor(joint, 0, s) for s in (0, 1))
    _, _, both = _next(_two_sectors(), 1)
    return Sides(high * FACTOR_P + low * (1 - FACTOR_P), both)


@claim("refuted", "Mori 70: one more default, mixed at the same odds")
def mixed_single() -> Sides:
    low, high = (_given_factor(_sector_and_factor(), 1, state) for state in (0, 1))
    one, _, _ = _next(_sector_and_factor(), 1)
    return Sides(high * FACTOR_P + low * (1 - FACTOR_P), one)


@claim("refuted", "Mori 71: the covariance with the factor, at the same odds")
def factor_covariance() -> Sides:
    one, _, _ = _next(_sector_and_factor(), 1)
    formula = one * FACTOR_P + LOADING * _deviations(one, FACTOR_P)
    return Sides(formula, _given_factor(_sector_and_factor(), 1, 1) * FACTOR_P)


@claim("refuted", "Mori 72: what those give for two more defaults")
def damped_covariance() -> Sides:
    other, one = SECTOR.conditional_probabilities(digits="exact")
    _, _, both = _next(_two_sectors(), 1)
    return Sides(one * other + LOADING**2 * DAMPING * _deviations(one, other), both)


@claim("proved", "Mori 73 and 74: a sector of one name, given the factor")
def lone_name() -> Sides:
    table = two_name_table((p, q), sqrt(rho))
    low = p - sqrt(rho) * p * sqrt((1 - p) / p * q / (1 - q))
    formulas = [_given_other(p, q, sqrt(rho)), low]
    return Sides(formulas, [table[1, 1] / q, table[1, 0] / (1 - q)], INSIDE)
