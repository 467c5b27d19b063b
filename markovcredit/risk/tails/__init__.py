"""The tail of a loss: its quantile, and the chance that each name has defaulted in it.

`search` finds a lattice that suits the level, among those that `severities` makes, and `noise`
judges it. A `route` works on it: `marking` for any model, or `conditioning` where names are
independent in each scenario. `choice` picks one, and `enumeration` serves a few names that have no
lattice.
"""
