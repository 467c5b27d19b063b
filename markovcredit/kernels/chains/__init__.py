"""Markov chains, with each probability right to its own size.

`chain` and `product` hold the rates. Each route to exp(Qt) has a file, and answers as `route`
says. `choice` picks the cheapest, and is what the floors above call.
"""

from .chain import Chain
from .choice import integrals, laws, transition
from .product import ProductChain

__all__ = ["Chain", "ProductChain", "integrals", "laws", "transition"]
