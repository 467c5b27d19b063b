"""Markov chains on any states, and the laws of the times at which they get somewhere."""

from .markov_chain import MarkovChain
from .phase_type import PhaseType

__all__ = ["MarkovChain", "PhaseType"]
