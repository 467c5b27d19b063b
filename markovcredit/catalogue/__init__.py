"""The identities and routes that ``markovcredit verify`` and the tests check."""

from . import binomials, chains, contagion, coupled, routes, shocks, systematic
from .check import CHECKS

__all__ = [
    "CHECKS",
    "binomials",
    "chains",
    "contagion",
    "coupled",
    "routes",
    "shocks",
    "systematic",
]
