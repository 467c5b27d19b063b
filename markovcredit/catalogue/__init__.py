"""The identities and routes that ``markovcredit verify`` and the tests check."""

from . import binomials, contagion, routes, shocks
from .check import CHECKS

__all__ = ["CHECKS", "binomials", "contagion", "routes", "shocks"]
