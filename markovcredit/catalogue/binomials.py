"""The equations of Mori, Kitsukawa and Hisakado."""

from typing import Any

import sympy
from sympy import Rational, binomial, exp, prod, sqrt

from ..models import BetaBinomial, CorrelatedBinomial, CoupledBinomial, SectorBinomial
from ..models.copulas.two_names import two_name_table
from .check import claim

p, q, rho, decay, x, y = sympy.symbols("p q rho lambda x y")
INSIDE = dict.fromkeys([p, q, rho, x, y], (0, 1))
N = 4
DAMPED = CorrelatedBinomial(names=N, p=p, rho=rho, decay=decay)


def _moment(joint: Any, n: int, m: int) -> Any:
    """The chance that n given names of one sector and m of the other all default."""
    rows, columns = joint.shape
    ways = sum(
        joint[i, j] * binomial(i, n) * binomial(j, m) for i in range(rows) for j in range(columns)
    )
    return ways / binomial(rows - 1, n) / binomial(columns - 1, m)


def _cross_correlation(joint: Any, n: int) -> Any:
    """Across the sectors, given n defaults in the first."""
    one, other, both = (
        _moment(joint, n + i, j) / _moment(joint, n, 0) for i, j in ((1, 0), (0, 1), (1, 1))
    )
    return (both - one * other) / sqrt(one * (1 - one) * other * (1 - other))


@claim("proved", "Mori 6 and 12: the conditional probabilities, read back from the law")
def conditionals() -> tuple[Any, ...]:
    formula = [1 - (1 - p) * prod(1 - rho * exp(-i * decay) for i in range(n)) for n in range(N)]
    constant = [1 - (1 - p) * (1 - rho) ** n for n in range(N)]
    laws = DAMPED.defaults(), DAMPED.replace(decay=0).defaults()
    return [formula, constant], [law.conditional_probabilities() for law in laws]


@claim("proved", "Mori 9: the alternating sum")
def alternating_sum() -> tuple[Any, ...]:
    given = DAMPED.conditional_probabilities()
    formula = [
        binomial(N, n)
        * sum(binomial(N - n, k) * (-1) ** k * prod(given[: n + k]) for k in range(N - n + 1))
        for n in range(N + 1)
    ]
    return formula, DAMPED.defaults()


@claim("proved", "Mori 14: the beta-binomial has rho_n = rho / (1 + n rho)")
def beta_correlations() -> tuple[Any, ...]:
    law = BetaBinomial(names=N, p=p, rho=rho).defaults()
    return [rho / (1 + n * rho) for n in range(N - 1)], law.conditional_correlations()


@claim("proved", "Mori 17: one name given another")
def one_given_another() -> tuple[Any, ...]:
    formula = p + (1 - p) * sqrt(p * (1 - q) / ((1 - p) * q)) * rho
    return formula, two_name_table((p, q), rho)[1, 1] / q, INSIDE


@claim("proved", "Mori 18: at the bound, one name never defaults alone")
def largest_correlation() -> tuple[Any, ...]:
    return two_name_table((p, q), sqrt(p * (1 - q) / ((1 - p) * q)))[1, 0], 0, INSIDE


@claim("proved", "Mori 46 and 50: the order of the decomposition does not matter")
def order() -> tuple[Any, ...]:
    first, second = DAMPED.replace(names=2), DAMPED.replace(names=1, p=q)
    one_way = CoupledBinomial(first=first, second=second, rho=x).joint_law()
    return one_way, CoupledBinomial(first=second, second=first, rho=x).joint_law().T, INSIDE


@claim("proved", "Mori 56: the layers share out the pool's risk")
def layers() -> tuple[Any, ...]:
    return sum(DAMPED.defaults().at_least(range(1, N + 1))) / N, p


@claim("refuted", "Mori 57 as printed, which sums D(i) for D(n)")
def layer_misprint() -> tuple[Any, ...]:
    return (
        DAMPED.defaults().at_least(1),
        DAMPED.defaults().layer_loss(1, 2),
        {**INSIDE, decay: (0, 1)},
    )


@claim("proved", "Mori 65: the correlation across sectors is the product of the loadings")
def product_of_loadings() -> tuple[Any, ...]:
    sectors = [DAMPED.replace(names=1), DAMPED.replace(names=1, p=q)]
    joint = SectorBinomial(sectors=sectors, factor_p=rho, loadings=[x, y]).joint_law()
    return _cross_correlation(joint, 0), x * y, INSIDE


@claim("refuted", "Mori 66: the same after a default, with the parameters of Figure 14")
def damped_product() -> tuple[Any, ...]:
    sector = CorrelatedBinomial(names=2, p=0.03, rho=0.03, decay=0.3)
    joint = SectorBinomial(sectors=[sector] * 2, factor_p=0.5, loadings=0.1).joint_law(
        digits="exact"
    )
    return exp(-Rational(3, 10)) / 100, _cross_correlation(joint, 1)
