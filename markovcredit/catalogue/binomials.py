"""The equations of Mori, Kitsukawa and Hisakado."""

import sympy
from sympy import Expr, Rational, binomial, exp, prod, sqrt

from ..arithmetic import Array
from ..models import BetaBinomial, CorrelatedBinomial, CoupledBinomial, SectorBinomial
from ..models.copulas.two_names import two_name_table
from .check import Sides, claim

p, q, rho, decay, x, y = sympy.symbols("p q rho lambda x y")
INSIDE = dict.fromkeys([p, q, rho, x, y], (0, 1))
N = 4
DAMPED = CorrelatedBinomial(names=N, p=p, rho=rho, decay=decay)


def _moment(joint: Array, n: int, m: int) -> Expr:
    """The chance that n given names of one sector and m of the other all default.

    With N and M names, it is Σ P(i, j) C(i, n) C(j, m) / (C(N, n) C(M, m)).
    """
    rows, columns = joint.shape
    ways = sum(
        joint[i, j] * binomial(i, n) * binomial(j, m) for i in range(rows) for j in range(columns)
    )
    return ways / binomial(rows - 1, n) / binomial(columns - 1, m)


def _cross_correlation(joint: Array, n: int) -> Expr:
    """Across the sectors, given n defaults in the first."""
    given = _moment(joint, n, 0)
    one = _moment(joint, n + 1, 0) / given
    other = _moment(joint, n, 1) / given
    both = _moment(joint, n + 1, 1) / given
    return (both - one * other) / sqrt(one * (1 - one) * other * (1 - other))


@claim("proved", "Mori 6 and 12: the conditional probabilities, read back from the law")
def conditionals() -> Sides:
    formula = [1 - (1 - p) * prod(1 - rho * exp(-i * decay) for i in range(n)) for n in range(N)]
    constant = [1 - (1 - p) * (1 - rho) ** n for n in range(N)]
    laws = DAMPED.defaults(), DAMPED.replace(decay=0).defaults()
    return Sides([formula, constant], [law.conditional_probabilities() for law in laws])


@claim("proved", "Mori 9: the alternating sum")
def alternating_sum() -> Sides:
    given = DAMPED.conditional_probabilities()
    formula = [
        binomial(N, n)
        * sum(binomial(N - n, k) * (-1) ** k * prod(given[: n + k]) for k in range(N - n + 1))
        for n in range(N + 1)
    ]
    return Sides(formula, DAMPED.defaults())


@claim("proved", "Mori 14: the beta-binomial has rho_n = rho / (1 + n rho)")
def beta_correlations() -> Sides:
    law = BetaBinomial(names=N, p=p, rho=rho).defaults()
    return Sides([rho / (1 + n * rho) for n in range(N - 1)], law.conditional_correlations())


@claim("proved", "Mori 17: one name given another")
def one_given_another() -> Sides:
    formula = p + (1 - p) * sqrt(p * (1 - q) / ((1 - p) * q)) * rho
    return Sides(formula, two_name_table((p, q), rho)[1, 1] / q, INSIDE)


@claim("proved", "Mori 18: at the bound, one name never defaults alone")
def largest_correlation() -> Sides:
    bound = sqrt(p * (1 - q) / ((1 - p) * q))
    return Sides(two_name_table((p, q), bound)[1, 0], 0, INSIDE)


@claim("proved", "Mori 46 and 50: the order of the decomposition does not matter")
def order() -> Sides:
    first = DAMPED.replace(names=2)
    second = DAMPED.replace(names=1, p=q)
    one_way = CoupledBinomial(first=first, second=second, rho=x).joint_law()
    other_way = CoupledBinomial(first=second, second=first, rho=x).joint_law()
    return Sides(one_way, other_way.T, INSIDE)


@claim("proved", "Mori 56: the layers share out the pool's risk")
def layers() -> Sides:
    return Sides(sum(DAMPED.defaults().at_least(range(1, N + 1))) / N, p)


@claim("refuted", "Mori 57 as printed, which sums D(i) for D(n)")
def layer_misprint() -> Sides:
    return Sides(
        DAMPED.defaults().at_least(1), DAMPED.defaults().layer_loss(1, 2), {**INSIDE, decay: (0, 1)}
    )


@claim("proved", "Mori 65: the correlation across sectors is the product of the loadings")
def product_of_loadings() -> Sides:
    sectors = [DAMPED.replace(names=1), DAMPED.replace(names=1, p=q)]
    joint = SectorBinomial(sectors=sectors, factor_p=rho, loadings=[x, y]).joint_law()
    return Sides(_cross_correlation(joint, 0), x * y, INSIDE)


@claim("refuted", "Mori 66: the same after a default, with the parameters of Figure 14")
def damped_product() -> Sides:
    sector = CorrelatedBinomial(names=2, p=0.03, rho=0.03, decay=0.3)
    model = SectorBinomial(sectors=[sector] * 2, factor_p=0.5, loadings=0.1)
    joint = model.joint_law(digits="exact")
    return Sides(exp(-Rational(3, 10)) / 100, _cross_correlation(joint, 1))
