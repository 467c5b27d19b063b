"""Arrays that begin at a line of the processor's cache. NumPy's large ones begin 16 bytes on.

A vector instruction that straddles two lines costs as much as two.
"""

import math

import numpy as np

from ...arithmetic import FloatArray

_LINE = 8  # floats


def aligned_empty(*shape: int) -> FloatArray:
    size = math.prod(shape)
    room = np.empty(size + _LINE)
    first = -(room.ctypes.data // room.itemsize) % _LINE
    return room[first : first + size].reshape(shape)


def aligned(values: FloatArray) -> FloatArray:
    copy = aligned_empty(*values.shape)
    copy[...] = values
    return copy
