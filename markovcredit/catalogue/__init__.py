"""The identities and routes that ``markovcredit verify`` and the tests check."""

from . import binomials, chains, contagion, routes, shocks
from .check import CHECKS

__all__ = ["CHECKS", "binomials", "chains", "contagion", "routes", "shocks"]
