"""Markov chains, with each probability right to its own size.

`chain`, `product` and `stopped` hold the rates. Each route to exp(Qt) has a file, and answers as
`route` says. `choice` picks the cheapest, and `stages` strings chains together in time. `long_run`
answers for all of time, and `paths` simulates.
"""

from .chain import Chain
from .choice import integrals, laws, transition
from .product import ProductChain
from .stages import Stages

__all__ = ["Chain", "ProductChain", "Stages", "integrals", "laws", "transition"]
