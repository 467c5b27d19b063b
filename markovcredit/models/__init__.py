"""The models, a file for each: parameters, admissibility, and the mathematics that is its own."""

import re

from .base import Model
from .beta_binomial import BetaBinomial
from .contagion import Contagion
from .correlated_binomial import CorrelatedBinomial
from .default_chain import DefaultChain

# By the names that model files and the command line use.
MODELS: dict[str, type[Model]] = {
    re.sub("(?<=.)([A-Z])", r"-\1", model.__name__).lower(): model
    for model in (
        DefaultChain,
        Contagion,
        CorrelatedBinomial,
        BetaBinomial,
    )
}
