"""The models, a file for each: parameters, admissibility, and the mathematics that is its own."""

import re

from .base import Model
from .binomials.beta_binomial import BetaBinomial
from .binomials.correlated_binomial import CorrelatedBinomial
from .binomials.coupled_binomial import CoupledBinomial
from .binomials.davis_lo import DavisLo
from .binomials.sector_binomial import SectorBinomial
from .chains.chain_model import ChainModel
from .chains.contagion import Contagion
from .chains.default_chain import DefaultChain
from .chains.network_contagion import NetworkContagion
from .copulas.gaussian_copula import GaussianCopula
from .copulas.student_copula import StudentCopula
from .independent import Independent
from .shocks.common_shock import CommonShock
from .shocks.shocks import Shocks
from .systematic.systematic_default import SystematicDefault

# By the names that model files and the command line use.
MODELS: dict[str, type[Model]] = {
    re.sub("(?<=.)([A-Z])", r"-\1", model.__name__).lower(): model
    for model in (
        DefaultChain,
        Contagion,
        NetworkContagion,
        ChainModel,
        CorrelatedBinomial,
        BetaBinomial,
        CoupledBinomial,
        SectorBinomial,
        DavisLo,
        Shocks,
        CommonShock,
        SystematicDefault,
        Independent,
        GaussianCopula,
        StudentCopula,
    )
}
