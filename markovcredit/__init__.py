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
from .evaluation import evaluate
from .files.model_files import load, save
from .files.portfolio_reader import read_portfolio
from .files.quote_reader import read_quotes
from .files.rate_reader import read_rates
from .fitting.base_correlations import base_correlations
from .fitting.batches import calibrate_each, sweep
from .fitting.calibration import calibrate
from .fitting.fit import Fit
from .fitting.implied import flattest_smile, implied_correlations
from .markov import MarkovChain, PhaseType
from .models.base import Model
from .models.binomials.beta_binomial import BetaBinomial
from .models.binomials.correlated_binomial import CorrelatedBinomial
from .models.binomials.coupled_binomial import CoupledBinomial
from .models.binomials.davis_lo import DavisLo
from .models.binomials.sector_binomial import SectorBinomial
from .models.chains.chain_model import ChainModel
from .models.chains.contagion import Contagion
from .models.chains.default_chain import DefaultChain
from .models.chains.network_contagion import NetworkContagion
from .models.copulas.gaussian_copula import GaussianCopula
from .models.copulas.student_copula import StudentCopula
from .models.copulas.two_names import (
    asset_correlation,
    correlation_range,
    default_correlation,
    two_name_table,
)
from .models.independent import Independent
from .models.shocks.common_shock import CommonShock
from .models.shocks.shocks import Shocks
from .models.systematic.systematic_default import SystematicDefault
from .plots import plot
from .pricing.conversion import spread_from_upfront, upfront_from_spread
from .pricing.instruments import CDS, Index, NthToDefault, Tranche, VulnerablePut
from .pricing.quotes import Quote
from .pricing.simulation import simulate_price
from .pricing.valuation import Value, price
from .risk.hedges import hedge_ratios
from .risk.portfolio import Portfolio
from .risk.sensitivities import sensitivities
from .risk.tail_risk import TailRisk, tail_risk
from .verification import Verdict, verify

__all__ = [
    "CDS",
    "BetaBinomial",
    "ChainModel",
    "CommonShock",
    "Contagion",
    "CorrelatedBinomial",
    "CoupledBinomial",
    "DavisLo",
    "DefaultChain",
    "DiscountCurve",
    "Distribution",
    "FileFormatError",
    "Fit",
    "GaussianCopula",
    "HazardCurve",
    "InadmissibleError",
    "Independent",
    "Index",
    "LimitError",
    "MarkovChain",
    "MarkovCreditError",
    "Model",
    "NetworkContagion",
    "NthToDefault",
    "ParameterError",
    "PhaseType",
    "Portfolio",
    "PrecisionError",
    "Quote",
    "SectorBinomial",
    "Shocks",
    "StudentCopula",
    "SystematicDefault",
    "TailRisk",
    "Tranche",
    "Value",
    "Verdict",
    "VulnerablePut",
    "asset_correlation",
    "base_correlations",
    "calibrate",
    "calibrate_each",
    "correlation_range",
    "default_correlation",
    "evaluate",
    "flattest_smile",
    "hedge_ratios",
    "implied_correlations",
    "load",
    "plot",
    "price",
    "read_portfolio",
    "read_quotes",
    "read_rates",
    "save",
    "sensitivities",
    "simulate_price",
    "spread_from_upfront",
    "sweep",
    "tail_risk",
    "two_name_table",
    "upfront_from_spread",
    "verify",
]
