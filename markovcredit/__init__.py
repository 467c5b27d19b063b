"""Portfolio credit risk as formulas, fast floats and proven digits."""

from .curves.hazard import HazardCurve
from .distribution import Distribution
from .errors import (
    FileFormatError,
    InadmissibleError,
    LimitError,
    MarkovCreditError,
    ParameterError,
    PrecisionError,
)
from .files.model_files import load, save
from .models.beta_binomial import BetaBinomial
from .models.contagion import Contagion
from .models.correlated_binomial import CorrelatedBinomial
from .models.default_chain import DefaultChain

__all__ = [
    "BetaBinomial",
    "Contagion",
    "CorrelatedBinomial",
    "DefaultChain",
    "Distribution",
    "FileFormatError",
    "HazardCurve",
    "InadmissibleError",
    "LimitError",
    "MarkovCreditError",
    "ParameterError",
    "PrecisionError",
    "load",
    "save",
]
