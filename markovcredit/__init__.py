"""Portfolio credit risk as formulas, fast floats and proven digits."""

from .curves.discount import DiscountCurve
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
from .models.common_shock import CommonShock
from .models.contagion import Contagion
from .models.correlated_binomial import CorrelatedBinomial
from .models.coupled_binomial import CoupledBinomial
from .models.default_chain import DefaultChain
from .models.gaussian_copula import GaussianCopula
from .models.independent import Independent
from .models.network_contagion import NetworkContagion
from .models.sector_binomial import SectorBinomial
from .models.shocks import Shocks
from .models.student_copula import StudentCopula
from .models.systematic_default import SystematicDefault
from .models.two_names import (
    asset_correlation,
    correlation_range,
    default_correlation,
    two_name_table,
)

__all__ = [
    "BetaBinomial",
    "CommonShock",
    "Contagion",
    "CorrelatedBinomial",
    "CoupledBinomial",
    "DefaultChain",
    "DiscountCurve",
    "Distribution",
    "FileFormatError",
    "GaussianCopula",
    "HazardCurve",
    "InadmissibleError",
    "Independent",
    "LimitError",
    "MarkovCreditError",
    "NetworkContagion",
    "ParameterError",
    "PrecisionError",
    "SectorBinomial",
    "Shocks",
    "StudentCopula",
    "SystematicDefault",
    "asset_correlation",
    "correlation_range",
    "default_correlation",
    "load",
    "save",
    "two_name_table",
]
