"""What a model may tell of its build, so that one backward pass gives all its slopes.

Both forms list the model's numbers in the order of its fields.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from ..arithmetic import Arithmetic, Array, FloatArray, IndexArray, Number
from ..curves.hazard import Hazard
from ..kernels.factor import Factor

if TYPE_CHECKING:
    from scipy.sparse import spmatrix

MOST_COEFFICIENTS = 2 * 10**7  # in the matrix of `LinearRates`


class NormalFactor(NamedTuple):
    """Names that are independent given one normal factor, on which each has the loading √ρ."""

    marginals: Sequence[Hazard]  # hazards, or chances by a fixed horizon: one, or one for each
    correlations: Sequence[Number]  # one, or one for each
    # From the chances p and 1 - p of some names, their ρ, and the signs of their loadings.
    factor: Callable[[Arithmetic, Array, Array, Sequence[Number], Array], Factor]


class LinearRates(NamedTuple):
    """A chain on the counts of defaults in groups of like names, in lexicographic order, from 0.

    At any time its moves have the rates ``matrix @ rates``. Those at a rate of 0 are listed too.
    """

    sizes: Sequence[int]
    sources: IndexArray  # rising
    targets: IndexArray
    matrix: "FloatArray | spmatrix"
    rates: Sequence[Hazard]


Structure: TypeAlias = NormalFactor | LinearRates
