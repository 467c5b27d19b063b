"""The few hot float loops: plain Python, compiled by Numba when each is first called.

Where balls and symbols need one too, it has a generic twin, and the tests hold the two together.

Numba makes vector instructions of an inner loop only if it counts from 0 over rows that it knows to
be contiguous. So the loops take rows by index, and slice them before they run along them, or shift
along them by an unsigned index, which needs no check for wrapping round.
"""
