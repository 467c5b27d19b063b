"""The models, a file for each: parameters, admissibility, and the mathematics that is its own."""

import re

from .base import Model
from .beta_binomial import BetaBinomial
from .common_shock import CommonShock
from .contagion import Contagion
from .correlated_binomial import CorrelatedBinomial
from .coupled_binomial import CoupledBinomial
from .default_chain import DefaultChain
from .gaussian_copula import GaussianCopula
from .independent import Independent
from .network_contagion import NetworkContagion
from .sector_binomial import SectorBinomial
from .shocks import Shocks
from .student_copula import StudentCopula
from .systematic_default import SystematicDefault

# By the names that model files and the command line use.
MODELS: dict[str, type[Model]] = {
    re.sub("(?<=.)([A-Z])", r"-\1", model.__name__).lower(): model
    for model in (
        DefaultChain,
        Contagion,
        NetworkContagion,
        CorrelatedBinomial,
        BetaBinomial,
        CoupledBinomial,
        SectorBinomial,
        Shocks,
        CommonShock,
        SystematicDefault,
        Independent,
        GaussianCopula,
        StudentCopula,
    )
}
