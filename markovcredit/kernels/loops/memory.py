"""Arrays that begin at a known place in a page of memory. NumPy's large ones begin 16 bytes on.

A vector instruction that straddles two lines of the cache costs as much as two. And a load waits
for a recent store to the same place in another page, so arrays in and out should differ there.
"""

import math

import numpy as np

from ...arithmetic import FloatArray

_PAGE = 512  # floats


def aligned_empty(shape: tuple[int, ...], is_staggered: bool = False) -> FloatArray:
    """It begins with a page or, if it ``is_staggered``, in the middle of one."""
    size = math.prod(shape)
    room = np.empty(size + _PAGE)
    place = _PAGE // 2 if is_staggered else 0
    first = (place - room.ctypes.data // room.itemsize) % _PAGE
    return room[first : first + size].reshape(shape)


def aligned(values: FloatArray) -> FloatArray:
    copy = aligned_empty(values.shape)
    copy[...] = values
    return copy
