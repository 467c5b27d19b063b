"""The few hot float loops: plain Python, compiled by Numba when each is first called.

Each has a generic twin that serves balls and symbols, and the tests hold the two together.
"""
