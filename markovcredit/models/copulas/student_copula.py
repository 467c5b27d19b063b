"""The Student copula."""

import numpy as np

from ... import parameters as read
from ...arithmetic import Arithmetic, Array, Floats, Limits, exact
from ...kernels.factor import Factor, student_laws
from ...kernels.factor.scenarios import student_scenarios
from ...kernels.lattice import Lattice
from ...kernels.scenarios import Scenarios
from ...kernels.special import student_quantile
from ..fields import (
    CorrelationsField,
    NumberField,
    OptionalHazardsField,
    OptionalNumbersField,
)
from .copula import MAX_NAMES, Copula

_read_df = read.Between(0.5, 1e6, "degrees of freedom from 0.5 to 1e6; beyond, use GaussianCopula")


@read.model_class
class StudentCopula(Copula):
    """The Gaussian copula with all latent variables divided by one common √(χ²_df / df).

    Name i defaults if its latent variable is at most Student's quantile of p_i. The common scale
    ties the names together even at ρ = 0. Digits are checked by refinement, and are not proven.

    Args:
        names: The number of names.
        p: The default probability by a fixed horizon, for all names or for each.
        hazard: In place of ``p``, rates per year or `HazardCurve`s.
        rho: The asset correlation from 0 to 1, for all names or for each. A full correlation
            matrix can be simulated.
        df: The degrees of freedom.

    Examples:
        >>> print(f"{StudentCopula(names=10, p=0.02, rho=0.3, df=4).defaults().mean():.9f}")
        0.200000000
    """

    names: int
    p: OptionalNumbersField = read.default(None)
    hazard: OptionalHazardsField = read.default(None)
    rho: CorrelationsField
    df: NumberField

    _limits = Limits(floats=MAX_NAMES, digits=125, exact=12, symbols=12)
    _steep_nodes = 200 * Copula._steep_nodes  # which are taken at each of about 200 scales

    def __post_init__(self) -> None:
        self._read_copula()
        read.store(self, df=_read_df(self.df, "df"))

    def _thresholds(self, ar: Arithmetic, p: Array, q: Array) -> Array:
        return student_quantile(ar, self.df, p, q)

    def _mixed_laws(self, ar: Arithmetic, factor: Factor, lattice: Lattice) -> Array:
        return student_laws(ar, self.df, factor, lattice)

    def _mixed_scenarios(self, factor: Factor) -> Scenarios:
        return student_scenarios(factor, self.df)

    def _laws_given(self, ar: Arithmetic, factor: Factor, latent: Array, lattice: Lattice) -> Array:
        """Given x, they have ν + 1 degrees of freedom, and the scale √((ν + x²) / (ν + 1))."""
        nu = ar.number(self.df)
        thresholds = factor.thresholds / ar.sqrt((latent * latent + nu) / (nu + 1))
        return student_laws(ar, exact(self.df) + 1, factor._replace(thresholds=thresholds), lattice)

    def _exponentials(self, rng: np.random.Generator, normals: Array) -> Array:
        from scipy.special import stdtr

        df = Floats().number(self.df)
        latent = normals / np.sqrt(rng.chisquare(df, (len(normals), 1)) / df)
        tail = stdtr(df, -abs(latent))
        return np.where(latent < 0, -np.log1p(-tail), -np.log(tail))
