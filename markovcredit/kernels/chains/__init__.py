"""Markov chains that only move upwards, with each probability right to its own size."""

from .chain import Chain

__all__ = ["Chain"]
